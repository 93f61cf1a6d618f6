"""Getting the machine code of some functions: from this process, from disk, or by compiling."""

from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

from llvmlite import ir

from tnpolar.backends.llvm import disk_cache
from tnpolar.backends.llvm.builder import pipeline
from tnpolar.backends.llvm.builder.target import Target
from tnpolar.backends.llvm.keys import key_of
from tnpolar.base.collector import collector_paused
from tnpolar.base.threads import BUILDING

# The code of so many recent compilations stays in memory, even if no decoder uses it any more.
_KEPT_ENGINES = 64


class FunctionSource(NamedTuple):
    """How to write one function into an LLVM module, under a given name.

    Code that `is_tidy` has no load, store or loop that the optimizer could spare.
    """

    write: Callable[[Any, str], object]
    is_tidy: bool = False


@dataclass(frozen=True, eq=False)
class MachineFunction:
    """Its code lives as long as this does."""

    address: int
    engine: Any


_loaded: WeakValueDictionary[tuple[Hashable, Hashable], MachineFunction] = WeakValueDictionary()
_recent: OrderedDict[Any, list[MachineFunction]] = OrderedDict()


def machine_functions(
    target: Target, family: Hashable, sources: Mapping[Any, FunctionSource]
) -> list[MachineFunction]:
    """A function's code must follow from the target, the `family` and its key in `sources`."""
    family = target, family
    with BUILDING, collector_paused():
        found = {key: own for key in sources if (own := _loaded.get((family, key))) is not None}
        if len(found) < len(sources):
            prefix = key_of(family)
            names = {key: f"f{key_of(prefix, key)}" for key in sources if key not in found}
            made = _from_disk_or_compiled(target, prefix, {names[k]: sources[k] for k in names})
            for key, name in names.items():
                found[key] = _loaded[family, key] = made[name]
        _keep(list(found.values()))
    return [found[key] for key in sources]


@cache
def single_function(target: Target, write: Callable[[Any, str, Target], object]) -> MachineFunction:
    """One that takes no part in any bytecode. It stays for good."""
    source = FunctionSource(lambda module, name: write(module, name, target))
    return machine_functions(target, write, {None: source})[0]


def _from_disk_or_compiled(
    target: Target, family: str, sources: Mapping[str, FunctionSource]
) -> dict[str, MachineFunction]:
    found: dict[str, MachineFunction] = {}

    def load(entry: disk_cache.CacheEntry) -> None:
        engine = pipeline.engine_with(entry.object_file, target)
        for name in (sources.keys() & entry.names) - found.keys():
            found[name] = MachineFunction(engine.get_function_address(name), engine)

    for entry in disk_cache.entries_with(family, sources):
        load(entry)
    if missing := [name for name in sources if name not in found]:
        tidy, untidy = ir.Module(), ir.Module()
        for name in missing:
            sources[name].write(tidy if sources[name].is_tidy else untidy, name)
        object_file = pipeline.object_file_of(untidy, tidy, target)
        entry = disk_cache.CacheEntry(frozenset(missing), object_file)
        load(entry)
        disk_cache.store(family, entry)
    return found


def _keep(functions: Sequence[MachineFunction]) -> None:
    for function in functions:
        kept = _recent[function.engine] = _recent.pop(function.engine, [])
        if function not in kept:
            kept.append(function)
    while len(_recent) > _KEPT_ENGINES:
        _recent.popitem(last=False)
