"""What a user has added to one of our classes, by a subclass or on the object itself.

Our classes declare their attributes as annotations or as cached properties, so any other
attribute is the user's own.
"""

import inspect
from functools import cache, cached_property
from typing import Any


def is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] == "tnpolar"


def our_class(value: object) -> type:
    """The nearest of our classes that it derives from."""
    return next(filter(is_ours, type(value).__mro__))


def own_classes(value: object) -> list[type]:
    """The user's classes among those that it derives from."""
    ours = our_class(value).__mro__
    return [cls for cls in type(value).__mro__ if cls not in ours]


def own_attributes(value: object) -> dict[str, Any]:
    declared = _declared(our_class(value))
    state: Any = object.__getstate__(value) or {}
    held = (state[0] or {}) | state[1] if isinstance(state, tuple) else state  # With slots.
    return {name: each for name, each in held.items() if name not in declared}


@cache
def _declared(ours: type) -> frozenset[str]:
    names: set[str] = set()
    for cls in ours.__mro__:
        names |= inspect.get_annotations(cls).keys()
        names |= {name for name, each in vars(cls).items() if isinstance(each, cached_property)}
    return frozenset(names)


def overridden(value: object) -> set[str]:
    """The methods and properties of ours that it replaces, but for such as `__repr__`."""
    names = {name for cls in own_classes(value) for name in vars(cls)}
    names |= own_attributes(value).keys()
    replaced = {name for name in names if hasattr(our_class(value), name)} - {"_abc_impl"}
    return {name for name in replaced if not name.startswith("__")}


def reduced(value: object, *given: Any, **named: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for an object that our constructor builds from these arguments.

    A subclass's constructor may take others. So ours is run, and the user's attributes follow.
    """
    return _rebuilt, (type(value), our_class(value), given, named), own_attributes(value) or None


def _rebuilt(cls: type[Any], ours: Any, given: tuple[Any, ...], named: dict[str, Any]) -> object:
    """Pickles name this function, so it stays here."""
    value = object.__new__(cls)
    ours.__init__(value, *given, **named)
    return value
