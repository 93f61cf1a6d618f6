"""Warnings that name the user's own line, from however deep a call. Python then shows each once."""

import warnings
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack


def warn(message: str) -> None:
    modules = (str(frame.f_globals.get("__name__")) for frame, _ in walk_stack(currentframe()))
    warnings.warn(message, stacklevel=len(list(takewhile(_is_library, modules))) + 1)


def _is_library(module: str) -> bool:
    return module.startswith(("tnpolar.", "functools")) and not module.startswith("tnpolar.cli")
