"""Every kernel and format on optimized machine code, and counts that show each speed-up in use."""

import inspect
import pkgutil
from importlib import import_module

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.backends import build
from tests.decoding.test_memory import input_weights, random_logs
from tests.decoding.test_soft import check_list, noisy
from tests.decoding.test_trace import check_trace
from tnpolar.backends import llvm
from tnpolar.backends.llvm import assembly, bytecode, executable
from tnpolar.backends.llvm.instructions import Shape
from tnpolar.backends.llvm.sc.shortcuts import emit_shortcut
from tnpolar.backends.llvm.semirings.vector import VectorSemiring
from tnpolar.backends.llvm.spec import Spec
from tnpolar.program import formats
from tnpolar.program.operations import FastNodeKind

LATE = range(5, 16)
POLAR = tp.Code(tp.polar(16), [3, 5, 6, 7, *range(8, 16)])
CONVOLUTIONAL = tp.Code(tp.convolutional_polar(16), LATE, frozen_values=[0, 1, 1, 0, 1])
FLOATS = [
    formats.PROBABILITIES_32,
    formats.PROBABILITIES_64,
    formats.LOG_SUMS,
    formats.MIN_SUM_LOGS,
]
FLOATS += [
    formats.in_digits(digits, sums=sums)
    for digits in (1, formats.MANY_DIGITS)
    for sums in (False, True)
]
FOR_LISTS = [*FLOATS, formats.TANDEM, formats.INT8, formats.saturating(16)]
FOR_SC = [*FOR_LISTS, formats.ROUGH_LOG_SUMS, formats.FIXED_POINT, formats.DITHERED_FIXED_POINT]
FOR_GENIES = [formats.extended(32), formats.extended(64)]
CODES = {
    "runs of inputs": POLAR,
    "systematic": tp.Code(tp.convolutional_polar(16), LATE, systematic=True),
    "dynamic": tp.Code(tp.polar(16), [7, 9, 11, 13, 14, 15], dynamic={10: [7], 12: [7, 9]}),
    "PAC": tp.pac_code(tp.polar(16), range(7, 16), [1, 0, 1, 1]),
    "wide": tp.Code(zoo.CIRCUITS["breadth-4"], LATE),
    "freely wired": tp.Code(zoo.CIRCUITS["matrix"], range(3, 9)),
    "ternary": tp.Code(zoo.CIRCUITS["ternary"], range(3, 8)),
    "GF(4)": tp.Code(zoo.CIRCUITS["GF(4)"], [1, 2, 3]),
    "nonlinear": tp.Code(zoo.CIRCUITS["Toffoli periodic"], range(3, 8)),
}


def flat(shapes):
    for shape in shapes:
        yield shape
        yield from flat(each for each in shape.arguments if isinstance(each, Shape))


@pytest.fixture
def compiled(monkeypatch):
    """The spec and the kernels of each program that is built. They must be optimized."""
    built, compile_kernels = [], executable.compiled

    def noting(spec, shapes):
        assert spec.target.optimizes
        built.append((spec, list(flat(shapes))))
        return compile_kernels(spec, shapes)

    monkeypatch.setattr(executable, "compiled", noting)
    return built


def defined_in_kernels(is_wanted):
    names = [each.name for each in pkgutil.walk_packages(llvm.__path__, "tnpolar.backends.llvm.")]
    return {
        each for name in names for each in vars(import_module(name)).values() if is_wanted(each)
    }


def rule_of(numbers):
    return "sum-product" if numbers.sums else "min-sum"


def small_llrs(numbers):
    """Integers fit every format. Those of floats are moved off their ties."""
    rng = np.random.default_rng(0)
    llr = rng.integers(-6, 7, (20, 16))
    if numbers.saturates:
        return llr.astype(numbers.llr_dtype)
    return (llr + rng.random(llr.shape)).astype(np.float32).astype(float)


def test_no_format_is_left_out_below():
    every = defined_in_kernels(
        lambda each: inspect.isclass(each) and issubclass(each, VectorSemiring)
    )
    public = {each for each in every if each is not VectorSemiring and each.__name__[0] != "_"}
    used = [
        Spec(2, numbers, None, None, 1, absolute=is_absolute).semiring
        for numbers in FOR_SC + FOR_GENIES
        for is_absolute in (False, True)
    ]
    concrete = {each for each in public if not inspect.isabstract(each)}
    assert concrete == {type(each) for semiring in used for each in (semiring, semiring.logs)}


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("numbers", FOR_SC, ids=build.name_of)
def test_sc_in_each_format(numbers):
    llr, found = small_llrs(numbers), np.empty((20, 11), np.uint8)
    build.sc(CONVOLUTIONAL, numbers).decide(llr, found)
    for logs, message in zip(brute.as_logs(llr.astype(float)), found, strict=True):
        expected, margin = brute.decide(CONVOLUTIONAL, logs, rule_of(numbers))
        assert message.tolist() == expected or 1e-9 < margin < (0.1 if numbers.rough else 1e-3)


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("numbers", FOR_LISTS, ids=build.name_of)
def test_a_full_list_in_each_format_ranks_the_words_by_their_likelihood(numbers):
    code, llr = tp.Code(tp.convolutional_polar(16), [13, 14, 15]), small_llrs(numbers)
    found = build.lists(code, numbers, 8).follow(llr)
    likelihoods = -(code.encode(found.payloads) * llr[:, None].astype(float)).sum(axis=2)
    assert (np.sort(found.payloads @ [4, 2, 1]) == np.arange(8)).all()
    np.testing.assert_allclose(
        found.metrics - found.metrics[:, :1], likelihoods - likelihoods[:, :1], atol=2e-3
    )


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("numbers", FOR_GENIES, ids=build.name_of)
def test_the_genie_in_each_format_has_llrs_past_the_range_of_a_float(numbers):
    circuit, llr = CONVOLUTIONAL.circuit, 30 * abs(small_llrs(numbers)[:3])
    inputs = np.zeros((3, 16), np.uint8)
    found, is_unsafe = build.genie(tp.Code(circuit, frozen=[]), numbers).record(llr, inputs)
    logs = np.array([brute.log_posteriors(circuit, each, inputs[0]) for each in brute.as_logs(llr)])
    assert found.max() > 1000
    assert not is_unsafe.any()
    np.testing.assert_allclose(
        found, logs[..., 0] - logs[..., 1], rtol=16 * np.finfo(numbers.dtype).eps, atol=1e-4
    )


def check_decoders(code):
    """A full list finds the likeliest word. So do SC and a short list, once it stands out."""
    rng, q = np.random.default_rng(0), code.circuit.q
    messages = np.indices((q,) * code.dimension).reshape(code.dimension, -1).T
    logs = rng.normal(0, 2, (20, code.length, q))
    weights = logs[:, np.arange(code.length), code.encode(messages)].sum(axis=2)
    full = tp.ListDecoder(code, len(messages))
    best = messages[weights.argmax(axis=1)]
    np.testing.assert_array_equal(full.decode(log_likelihoods=logs), best)
    logs += 12.0 * (code.encode(best)[..., None] == np.arange(q))
    for decoder in (tp.SCDecoder(code), tp.SCDecoder(code, "min-sum"), tp.ListDecoder(code, 2)):
        np.testing.assert_array_equal(decoder.decode(log_likelihoods=logs), best)


def test_every_kernel_runs_optimized_and_is_right(compiled, monkeypatch):
    for code in CODES.values():
        check_decoders(code)
    circuit, rng = tp.convolutional_polar(8), np.random.default_rng(0)
    logs, inputs = rng.normal(size=(1, 8, 2)), rng.integers(2, size=(1, 8), dtype=np.uint8)
    genie = build.genie(tp.Code(circuit, frozen=[]), formats.PROBABILITIES_64)
    weights = genie.record(logs[..., 0] - logs[..., 1], inputs)[0][0]
    expected = np.exp(brute.log_posteriors(circuit, logs[0], inputs[0]))
    np.testing.assert_allclose(weights / weights.sum(axis=1, keepdims=True), expected)
    for name in ("runs of inputs", "GF(4)"):
        check_trace(CODES[name], frames=3)
    check_trace(CODES["runs of inputs"], 2, frames=3)
    for name, size in [("dynamic", None), ("freely wired", 3)]:
        llr = noisy(CODES[name], 2)[1] * [[1], [100]]  # The second frame takes the extended format.
        check_list(CODES[name], size, llr, interpreted=False)
    monkeypatch.setattr(assembly, "_LEAST_FUSED", 2)
    monkeypatch.setattr(bytecode, "_LARGEST_UNROLLED", 10)
    check_decoders(tp.Code(tp.convolutional_polar(16), range(9, 16)))
    short = tp.Code(tp.convolutional_polar(8), range(3, 8))
    check_list(short, 2, noisy(short, 2)[1], interpreted=False)
    llr, found = small_llrs(formats.MIN_SUM_LOGS), np.empty((20, 11), np.uint8)
    build.sc(CONVOLUTIONAL, formats.MIN_SUM_LOGS, budget=0).decide(llr, found)
    expected = [brute.decide(CONVOLUTIONAL, logs, "min-sum")[0] for logs in brute.as_logs(llr)]
    assert found.tolist() == expected
    emitters = defined_in_kernels(
        lambda f: inspect.isfunction(f) and f.__name__.startswith("emit_")
    )
    assert emitters - {shape.emit for _, shapes in compiled for shape in shapes} == set()


@pytest.mark.usefixtures("compiled")
@pytest.mark.parametrize("states", [2, 5], ids=["unrolled", "tiled"])
def test_the_kernels_of_a_channel_with_memory(states):
    code = tp.Code(tp.convolutional_polar(4), [2, 3])
    logs = random_logs(code.circuit, states, np.random.default_rng(0), 12)
    found = tp.SCDecoder(code).decode(log_transitions=logs)
    listed = tp.ListDecoder(code, 4).decode(log_transitions=logs)
    for frame, message, likeliest in zip(logs, found, listed, strict=True):
        weights = input_weights(code.circuit, frame)[0, 0]
        first = brute.next_weights(weights).argmax()
        assert message.tolist() == [first, weights[first].argmax()]
        assert likeliest @ [2, 1] == weights.argmax()


@pytest.fixture
def calls(monkeypatch):
    """For each bytecode that is made: its operations, and the calls of kernels that run them."""
    counts, fuse = [], assembly._fused

    def counting(shapes, numbers, is_entered):
        shapes, fused = fuse(shapes, numbers, is_entered)
        counts.append((np.count_nonzero(numbers), np.count_nonzero(fused)))
        return shapes, fused

    monkeypatch.setattr(assembly, "_fused", counting)
    return counts


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize("make", [tp.SCDecoder, tp.ListDecoder])
def test_fusion_takes_away_a_good_share_of_the_calls(make, calls):
    make(tp.design(tp.convolutional_polar(512), 256, tp.BEC(0.4)))
    ((operations, fused),) = calls
    assert fused < 0.8 * operations


@pytest.mark.parametrize("rule", ["sum-product", "min-sum"])
def test_shortcuts_decide_most_of_a_polar_codes_inputs(rule, compiled, monkeypatch):
    skipped, assemble = set(), bytecode.assembled

    def noting(batches, *rest, **options):
        for batch in batches:
            if batch.shape and batch.shape.emit is emit_shortcut:
                skipped.update(*map(range, batch.times, batch.leads_to[0]))
        return assemble(batches, *rest, **options)

    monkeypatch.setattr(bytecode, "assembled", noting)
    code = tp.design(tp.polar(256), 128, method="5g")
    tp.SCDecoder(code, rule)
    ((_, shapes),) = compiled
    kinds = {shape.arguments[0] for shape in shapes if shape.emit is emit_shortcut}
    assert kinds == (set(FastNodeKind) if rule == "min-sum" else {FastNodeKind.RATE_1})
    assert len(skipped & set(code.info)) > 0.8 * code.dimension


@pytest.mark.parametrize("options", [{}, {"rule": "min-sum", "precision": "int8"}], ids=str)
def test_single_frames_get_their_own_program_and_skip_the_batch_path(
    options, compiled, monkeypatch
):
    decoder, batches, run = tp.SCDecoder(POLAR, **options), [], executable.Executable.run
    messages = np.random.default_rng(0).integers(2, size=(100, POLAR.dimension))
    monkeypatch.setattr(
        executable.Executable, "run", lambda *given: batches.append(1) or run(*given)
    )
    found = [decoder.decode(llr) for llr in 4.0 - 8 * POLAR.encode(messages)]
    np.testing.assert_array_equal(found, messages)
    assert [bool(spec.pitch) for spec, _ in compiled] == [False, True]
    assert len(batches) <= 32
