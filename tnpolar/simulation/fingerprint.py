"""A user's subclass as plain data, so that its runs get keys of their own.

What an object does follows from its attributes, from the code of its methods, and from the values
that this code refers to. All three are followed as far as the user's own files reach. A class or a
function of an installed library counts by its name.
"""

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Collection, Iterator, Mapping, Set
from functools import cached_property
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from tnpolar.base.subclasses import is_ours, own_attributes, own_classes

_LIBRARY_FOLDERS = tuple(sysconfig.get_paths()[name] for name in ("stdlib", "purelib", "platlib"))


class Fingerprint:
    """Its methods give values for JSON. `unreadable` collects the types that it could not read."""

    def __init__(self) -> None:
        self.unreadable: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}

    def of_methods(self, value: object) -> list[Any]:
        """The user's classes of an object, with their code."""
        return [self._described(cls) for cls in own_classes(value)]

    def of_whole(self, value: object) -> list[Any]:
        return [self.of_methods(value), self._described(own_attributes(value))]

    def of_parameters(self, value: object, known: Collection[str]) -> list[Any]:
        """The data that an object and its methods hold, less what is `known`, and with no code."""
        found = list(own_attributes(value).items())
        for cls in own_classes(value):
            for name, member in _members(cls).items():
                functions = _functions_in(member)
                found += [] if functions else [(name, member)]
                found += [pair for each in functions for pair in _referred_to(each).items()]
        return [
            [name, self._described(each)]
            for name, each in found
            if name not in known and not _is_library_name(each)
        ]

    def _described(self, value: Any) -> Any:
        if value is None or type(value) in (bool, int, str):
            return value
        if isinstance(value, float):
            return ["float", f"{value:.12g}"]
        if isinstance(value, bytes | bytearray):
            return ["bytes", hashlib.sha256(value).hexdigest()]
        if type(value) is tuple:
            return ["tuple", *map(self._described, value)]
        if _is_library_name(value):
            return ["name", getattr(value, "__module__", ""), value.__name__]
        if id(value) in self._seen:
            return ["as before", self._seen[id(value)][0]]
        self._seen[id(value)] = len(self._seen), value  # Kept, so that its id is not used again.
        try:
            return self._content(value)
        except Exception:  # A user's object may refuse to be read in any way.
            is_lock = type(value).__name__ == "lock" or type(value).__name__.endswith("Lock")
            if not is_lock:  # A lock holds no parameter.
                self.unreadable.append(type(value).__name__)
            return type(value).__name__

    def _apart(self, member: Any) -> Any:
        """A set's order changes between runs, so what was seen in one member must not count."""
        seen = dict(self._seen)
        described, self._seen = self._described(member), seen
        return described

    def _content(self, value: Any) -> Any:
        described = self._described
        if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
            return [str(value.dtype), value.shape, described(value.tobytes())]
        if type(value) is list:
            return ["list", *map(described, value)]
        if type(value) is dict:
            return ["dict", *map(described, value.items())]
        if isinstance(value, Set):
            return ["set", *sorted(repr(self._apart(each)) for each in value)]
        if isinstance(value, CodeType):
            constants = described(value.co_consts)
            return [described(value.co_code), value.co_names, constants]
        if isinstance(value, FunctionType):
            return [described(value.__code__), described(_referred_to(value))]
        if isinstance(value, type):
            return [value.__name__, described(value.__bases__), described(_members(value))]
        if isinstance(value, ModuleType):
            return value.__name__
        if functions := _functions_in(value):
            return [type(value).__name__, *map(described, functions)]
        # Any other object is what pickle would store of it.
        parts = value.__reduce_ex__(4)
        if isinstance(parts, str):
            return parts
        return [described(list(part) if isinstance(part, Iterator) else part) for part in parts]


def _members(cls: type) -> dict[str, Any]:
    return {
        name: member
        for name, member in vars(cls).items()
        if name not in ("_abc_impl", "q")
        and not inspect.ismemberdescriptor(member)
        and (not name.startswith("__") or name in ("__call__", "__getattr__"))
    }


def _functions_in(member: Any) -> list[FunctionType]:
    """Those of a method or of a property, also under a decorator such as `cache`."""
    if isinstance(member, FunctionType):
        return [member]
    if isinstance(member, property):
        return _functions_in(member.fget)
    if isinstance(member, cached_property):
        return _functions_in(member.func)
    is_wrapper = hasattr(member, "__wrapped__") and not inspect.ismethod(member)
    return _functions_in(member.__wrapped__) if is_wrapper else []


def _referred_to(function: FunctionType) -> dict[str, Any]:
    """Its defaults, and the variables outside it that it reads."""
    code, found = function.__code__, dict[str, Any]()
    if function.__defaults__ or function.__kwdefaults__:
        found["defaults"] = function.__defaults__, function.__kwdefaults__
    for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
        if name != "__class__" and cell != type(cell)():  # An empty cell has no value yet.
            found[name] = cell.cell_contents
    reads = [step for part in _nested(code) for step in dis.get_instructions(part)]
    attributes = [step.argval for step in reads if step.opname in ("LOAD_ATTR", "LOAD_METHOD")]
    for step in reads:
        if step.opname == "LOAD_GLOBAL" and step.argval in function.__globals__:
            found[step.argval] = function.__globals__[step.argval]
    for name, value in list(found.items()):
        if isinstance(value, ModuleType) and not _is_library_name(value):
            members: Mapping[str, Any] = vars(value)
            found[name] = {each: members[each] for each in attributes if each in members}
    return found


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_library_name(value: object) -> bool:
    """Whether it is a module, a class or a plain function of ours or of an installed library."""
    if isinstance(value, FunctionType):
        is_plain = value.__closure__ is None or "<locals>" not in value.__code__.co_qualname
        return is_plain and _is_library(sys.modules.get(value.__globals__.get("__name__", "")))
    if isinstance(value, type):
        return is_ours(value) or _is_library(sys.modules.get(value.__module__))
    if isinstance(value, ModuleType):
        return _is_library(value)
    return isinstance(value, np.ufunc) or (
        inspect.isbuiltin(value) and isinstance(value.__self__, ModuleType | None)
    )


def _is_library(module: ModuleType | None) -> bool:
    if module is None or module.__name__ == "__main__":
        return False
    if module.__name__.partition(".")[0] in ("tnpolar", *sys.stdlib_module_names):
        return True
    file = getattr(module, "__file__", None) or ""
    return file.startswith(_LIBRARY_FOLDERS) or "site-packages" in file
