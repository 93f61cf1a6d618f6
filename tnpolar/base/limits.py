"""The stated limits. Whatever would pass one is refused before it is allocated."""

import math

MAX_LENGTH = 2**20
MAX_ALPHABET = 256
MAX_STATES = 32
MAX_FACTOR_ENTRIES = 2**10
MAX_GATE_ROWS = 2**20
MAX_MATRIX = 2**12
MAX_STEP_TERMS = 2**22
MEMORY_LIMIT = 2**31


class OverMemoryError(ValueError):
    """Work was refused because it would pass the memory limit."""


def format_count(count: float) -> str:
    """A number with thousands separators, or as a power of two once it is too long to read."""
    return f"{round(count):,}" if count < 1e15 else f"2^{math.log2(count):.0f}"


def format_bytes(size: float) -> str:
    for power, unit in enumerate(["B", "KiB", "MiB", "GiB", "TiB"]):
        if size < 1000 * 1024**power:
            return f"{size / 1024**power:.3g} {unit}"
    return f"{format_count(size)} bytes"


def require_memory(size: float, what: str, way_out: str) -> None:
    if size > MEMORY_LIMIT:
        raise OverMemoryError(
            f"{what} needs {format_bytes(size)}, over the memory limit of "
            f"{format_bytes(MEMORY_LIMIT)}; {way_out}"
        )


def require_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise ValueError(
            f"length {format_count(length)} is over the limit of 2^20 = {MAX_LENGTH:,} wires; "
            "use a shorter circuit"
        )
