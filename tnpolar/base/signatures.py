"""Keeping the private fields of a public class out of `help()`."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

_Class = TypeVar("_Class", bound=type[Any])


def hides_private_arguments(made_by: str) -> Callable[[_Class], _Class]:
    """For a dataclass, whose constructor lists every field. It still takes them all.

    If it needs a private field, a caller who gives too few is told what it is `made_by`.
    """

    def decorate(cls: _Class) -> _Class:
        construct, signature = cls.__init__, inspect.signature(cls.__init__)
        parameters = signature.parameters.values()
        needed = [each.name for each in parameters if each.default is each.empty]

        @wraps(construct)
        def checked(*given: Any, **named: Any) -> None:
            is_short = any(name not in named for name in needed[len(given) :])
            if is_short and any(name.startswith("_") for name in needed):
                raise TypeError(f"make a {cls.__name__} with {made_by}")
            construct(*given, **named)

        public = [each for each in parameters if not each.name.startswith("_")]
        vars(checked)["__signature__"] = signature.replace(parameters=public)
        cls.__init__ = checked
        return cls

    return decorate
