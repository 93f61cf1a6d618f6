"""Writing a decoder as C: which decoders have a C form, their routines, and the test vectors."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tnpolar.backends.c.source import SIGNATURE, ListStage, SourceFiles
from tnpolar.backends.numpy.quantizing import quantized
from tnpolar.base.arrays import Symbols
from tnpolar.base.files import FilePath, require_writable, write_text
from tnpolar.channels.leaves import PLAIN
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, dynamics_of, require_xor, with_all_sent
from tnpolar.decoding.adaptive import PLAIN_SC, sizes_to_try
from tnpolar.decoding.decoder import EXPORT, Decoder
from tnpolar.decoding.fallback import formats_to_try
from tnpolar.decoding.swept import SweepDecoder, decodes_by_its_sweep, settings_of, swept_code
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.formats import INTEGER_FORMATS
from tnpolar.program.routine import Routine
from tnpolar.sweep.planners import plan_of

SUFFIXES = (".c", ".cc", ".cpp", ".cxx")
MAX_EXPORTED_LENGTH, MAX_EXPORTED_TERMS = 2**16, 2**20
_FIRST_LINE, _TEST_FRAMES = 100, 12


@EXPORT.provide
def export(decoder: Decoder, path: FilePath, test_vectors: bool) -> None:
    """All the texts are made before the first file is written."""
    exported, source = _exportable(decoder), Path(path)
    paths = paths_for(source, test_vectors)
    files = SourceFiles(source.stem, exported.code, settings_of(exported), _stages(exported))
    texts = [files.decoder(), files.header()]
    if test_vectors:
        texts.append(files.test(*_test_vectors(exported)))
    for each, text in zip(paths, texts, strict=True):
        write_text(each, text)


def paths_for(source: Path, test_vectors: bool) -> list[Path]:
    """The source, its header, and the test if one is wanted. Each can be written."""
    if source.suffix not in SUFFIXES:
        raise ValueError(
            f"{source} is not the name of a C file; end it with .c, or with .cpp for C++"
        )
    paths = [source, source.with_suffix(".h")]
    if test_vectors:
        paths.append(source.with_stem(f"{source.stem}_test"))
    for path in paths:
        require_writable(path)
    for path in filter(Path.is_file, paths[1:]):  # The user named only the first.
        with path.open("rb") as file:
            if SIGNATURE.encode() not in file.read(_FIRST_LINE):
                raise ValueError(
                    f"{path} would be replaced, and tnpolar did not write it; move it, or choose "
                    f"another name than {source.name}"
                )
    return paths


def require_exportable(circuit: Circuit) -> None:
    require_xor(circuit, "a decoder in C", "decode this code in Python")
    if circuit.length > MAX_EXPORTED_LENGTH:
        raise ValueError(
            f"a decoder in C takes circuits of up to {MAX_EXPORTED_LENGTH:,} wires, not "
            f"{circuit.length:,}; use a shorter code"
        )


def _exportable(decoder: Decoder) -> SweepDecoder:
    if not decodes_by_its_sweep(decoder):
        raise TypeError(
            f"{type(decoder).__name__} does not decode by a program, so it has no form in C; "
            "export an SCDecoder or a ListDecoder"
        )
    require_exportable(decoder.code.circuit)
    dynamics = dynamics_of(decoder.code)
    terms = sum(len(sources) for _, sources in dynamics.sums)
    terms += len(dynamics.delays) * len(decoder.code.info)
    if terms > MAX_EXPORTED_TERMS:
        raise ValueError(
            f"a decoder in C takes up to {MAX_EXPORTED_TERMS:,} terms in the sums of dynamic "
            f"frozen inputs, not {terms:,}; use a shorter code"
        )
    if settings_of(decoder).doubt is not None:
        raise ValueError(
            "an adaptive list with no CRC, or with a doubt, needs "
            "error probabilities, which a decoder in C does "
            "not have; export a list of fixed size, or an adaptive one that grows by a CRC alone"
        )
    return decoder


def _stages(decoder: SweepDecoder) -> list[ListStage]:
    """The routines are those of the decoder's own program, in its first number format."""
    settings, blocks = settings_of(decoder), swept_code(decoder).blocks

    @cache
    def routine(block: Code, policy: Policy) -> Routine:
        numbers = formats_to_try(settings.arithmetic, plan_of(block.circuit, PLAIN), policy)[0]
        return routine_of(Blueprint(with_all_sent(block), policy, numbers))

    stages = []
    for size in sizes_to_try(settings):
        policy = Policy.SC if size == PLAIN_SC else Policy.LIST
        stages.append(ListStage(size, [routine(block, policy) for block in blocks]))
    return stages


def _test_vectors(decoder: SweepDecoder) -> tuple[Symbols, NDArray[Any], Symbols]:
    """Messages, the LLRs of their codewords in Gaussian noise, and what the decoder makes of those.

    Integers must agree on any frame. Floats need not agree on a frame that is decoded wrong, so
    such a frame gets less noise until it is right.
    """
    code, arithmetic, rng = decoder.code, settings_of(decoder).arithmetic, np.random.default_rng(0)
    messages = rng.integers(2, size=(_TEST_FRAMES, code.dimension), dtype=np.uint8)
    signs, noise = 1 - 2.0 * code.encode(messages), rng.normal(size=(_TEST_FRAMES, code.length))
    # From frame to frame, the noise grows to where the capacity is about the code's rate.
    sigma = (4 ** max(code.rate, 0.01) - 1) ** -0.5
    shares = np.sqrt(np.linspace(0, 1, _TEST_FRAMES))[:, None]

    def llrs() -> NDArray[np.float32]:
        return np.asarray((2 / sigma**2 * (signs + shares * sigma * noise)).round(4), np.float32)

    if integers := INTEGER_FORMATS.get(arithmetic.precision):
        rate = code.dimension / code.circuit.length
        llr = quantized(llrs(), integers, arithmetic.llr_scale, rate)[0].astype(integers.llr_dtype)
        return messages, llr, decoder.decode(llr)
    for factor in [0.9] * 8 + [0]:
        shares[(decoder.decode(llrs()) != messages).any(axis=1)] *= factor
    return messages, llrs(), decoder.decode(llrs())
