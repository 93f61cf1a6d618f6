"""Methods of a low class whose work is done by a higher layer, such as `draw` and `Program.run`.

Imports only point down. So the low module declares a hook that names the higher module, and that
module provides the work when it is loaded, which is at the hook's first use.
"""

from importlib import import_module
from typing import Generic, TypeVar

_Work = TypeVar("_Work")


class Hook(Generic[_Work]):
    _work: _Work

    def __init__(self, provider: str) -> None:
        self._provider = provider

    def provide(self, work: _Work) -> _Work:
        self._work = work
        return work

    def __call__(self) -> _Work:
        import_module(self._provider)
        return self._work
