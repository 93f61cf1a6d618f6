import pytest

from tnpolar.kernels.llvm import target


class Doubled(target.Target):
    """The lanes of 512 bits on this processor, which LLVM cuts into its own vectors."""

    vector_bits = 512


HOST = target.host()
PROCESSORS = {
    "baseline": target.Target("", ""),
    "256 bits": target.Target("", "+ssse3,+avx,+avx2"),
    "512 bits": target.Target("", "+ssse3,+avx,+avx2,+avx512f,+avx512bw"),
    "512 bits in halves": Doubled("", "+ssse3,+avx,+avx2"),
}


@pytest.fixture(params=PROCESSORS.values(), ids=PROCESSORS)
def _each_processor(request, monkeypatch):
    if not set(filter(None, request.param.features.split(","))) <= set(HOST.features.split(",")):
        pytest.skip("this processor lacks the instructions")
    monkeypatch.setattr(target, "host", lambda: request.param)
