"""Calling machine code so that Ctrl-C can stop it.

Python hears Ctrl-C only in its main thread, and only between its own instructions. So a long call
runs in a team of other threads, and polls the team's flag, which the waiting thread raises.
"""

from collections.abc import Callable

import numpy as np

from tnpolar.base.threads import check_stop, stop_flag, team

_NEVER = np.zeros(1, dtype=np.uint8)
_NEVER_ADDRESS = _NEVER.ctypes.data


def stoppable(run: Callable[[int], object], *, is_long: bool) -> object:
    """Call machine code, which gets the address of a byte and returns early once that is not 0."""
    flag = stop_flag()
    if flag is not None:
        result = run(flag.ctypes.data)
        check_stop()
        return result
    if not is_long:
        return run(_NEVER_ADDRESS)
    with team(1) as pool:
        return pool.submit(stoppable, run, is_long=False).result()
