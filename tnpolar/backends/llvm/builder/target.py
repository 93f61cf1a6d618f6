"""The processor to compile for."""

from dataclasses import dataclass
from functools import cache

import llvmlite.binding as llvm
from llvmlite import ir

from tnpolar.backends.llvm.builder.function import Function

# By the bits of a lane and of a vector. Those for bytes move them only within each 16.
_PERMUTES = {
    (32, 512): ("+avx512f", "llvm.x86.avx512.permvar.sf.512"),
    (32, 256): ("+avx2", "llvm.x86.avx2.permps"),
    (8, 512): ("+avx512bw", "llvm.x86.avx512.pshuf.b.512"),
    (8, 256): ("+avx2", "llvm.x86.avx2.pshuf.b"),
    (8, 128): ("+ssse3", "llvm.x86.ssse3.pshuf.b.128"),
}


@dataclass(frozen=True)
class Target:
    """Unless it `optimizes`, compiling takes under half the time, and the code is slow."""

    cpu: str
    features: str
    optimizes: bool = True

    @property
    def vector_bits(self) -> int:
        flags = self.features.split(",")
        return 512 if "+avx512f" in flags else 256 if "+avx" in flags else 128

    @property
    def blends_by_sign(self) -> bool:
        flags = self.features.split(",")
        return "+avx2" in flags and "+avx512f" not in flags

    def permute(self, bits: int, lanes: int) -> tuple[str, int] | None:
        """The instruction that moves lanes as a second vector says, and how many lanes it takes."""
        for (lane, size), (needed, name) in _PERMUTES.items():
            if lane == bits and size <= bits * lanes and needed in self.features.split(","):
                return name, size // bits
        return None

    def lanes(self, bits: int) -> int:
        """At least 8, so that the frames' known bits fill a byte."""
        return max(8, self.vector_bits // bits)


@cache
def host() -> Target:
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some systems do not tell; the baseline runs everywhere.
        return Target("", "")
    return Target(llvm.get_host_cpu_name(), features)


def is_x86() -> bool:
    return bool(llvm.get_process_triple().startswith("x86_64"))


def clear_upper_halves(function: Function, target: Target) -> None:
    """What a function must do before it returns to Python, whose code they would slow."""
    if target.vector_bits > 128:
        function.intrinsic("llvm.x86.avx.vzeroupper", ir.FunctionType(ir.VoidType(), []))()
