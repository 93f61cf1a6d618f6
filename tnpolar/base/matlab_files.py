"""MATLAB's .mat files. SciPy reads them in a process of its own, as a damaged one can crash it."""

import io
import math
import subprocess
import sys
import warnings
from collections.abc import Collection

import numpy as np

from tnpolar.base.files import require_size

_NUMBERS = ("double", "single", "logical", "sparse", "int", "uint")
_REFUSED = 2


def as_npy(data: bytes, variable: str | None) -> bytes:
    """The array of that name, or else the only one that is more than a number, as a .npy file."""
    command = [sys.executable, "-P", "-m", __name__, *([variable] if variable else [])]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    if done.returncode:
        cause = done.stdout.decode() if done.returncode == _REFUSED else "it is damaged"
        raise ValueError(cause)
    return done.stdout


def chosen_name(names: Collection[str], variable: str | None) -> str:
    """Which of a file's arrays to read."""
    listed = ", ".join(names)[:200]
    if not names:
        raise ValueError("it holds no array of numbers")
    if variable is None and len(names) > 1:
        raise ValueError(f"it holds the arrays {listed}; save one alone, or pass variable=NAME")
    if variable is not None and variable not in names:
        raise ValueError(f"it has no array {variable!r}, but {listed}")
    return variable or next(iter(names))


def _convert(data: io.BytesIO, variable: str | None) -> bytes:
    from scipy.io import loadmat, whosmat

    shapes = {name: shape for name, shape, kind in whosmat(data) if kind.startswith(_NUMBERS)}
    tables = {name for name, shape in shapes.items() if math.prod(shape) > 1}
    name = chosen_name(sorted(shapes if variable or not tables else tables), variable)
    require_size(f"its array {name}", 8 * math.prod(shapes[name]))
    array, file = loadmat(data, variable_names=[name])[name], io.BytesIO()
    if hasattr(array, "toarray"):
        array = array.tocsc()
        array.check_format()
        array = array.toarray()
    np.save(file, array, allow_pickle=False)
    return file.getvalue()


def _main(variable: str | None = None) -> int:
    try:
        with warnings.catch_warnings(action="error", category=UserWarning):
            sys.stdout.buffer.write(_convert(io.BytesIO(sys.stdin.buffer.read()), variable))
        return 0
    except NotImplementedError:
        cause = "it has version 7.3; save it with MATLAB's option -v7"
    except Exception as error:  # SciPy passes on whatever a damaged file causes.
        cause = str(error) or "it is damaged"
    sys.stdout.buffer.write(cause.encode(errors="replace"))
    return _REFUSED


if __name__ == "__main__":
    sys.exit(_main(*sys.argv[1:]))
