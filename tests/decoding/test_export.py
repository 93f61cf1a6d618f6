"""Decoders that are written as C, compiled and run: against brute force and the library."""

import re
import subprocess
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.decoding.test_precisions import saturating_sc
from tests.exported import SANITIZERS, WARNINGS, compiler, in_c, llr_type, run
from tnpolar.backends.c import steps
from tnpolar.codes.circuit import is_xor_circuit
from tnpolar.decoding import export

pytestmark = pytest.mark.usefixtures("_quick_compiling")
SMALL = tp.Code(tp.polar(4), [2, 3])
INFO = tp.design(tp.polar(32), 18, tp.BEC(0.4)).info
ONES = np.arange(14) % 3 == 0
CRC = tp.CRC("CRC6")
CODES = {
    "polar": lambda: tp.design(tp.polar(128), 64, method="5g"),
    "convolutional": lambda: tp.design(tp.convolutional_polar(32), 12, tp.BEC(0.4), crc=CRC),
    "swaps": lambda: tp.design(zoo.scattered_swaps(32), 18, tp.BEC(0.4)),
    "PAC": lambda: tp.pac_code(tp.polar(32), INFO, frozen_values=ONES),
    "dynamic": lambda: tp.Code(tp.polar(32), INFO, dynamic={16: [7, 13], 17: [15], 18: [11, 16]}),
    "systematic": lambda: tp.pac_code(
        tp.polar(32), INFO, crc=CRC, systematic=True, frozen_values=ONES
    ),
    "shortened": lambda: tp.nr_code(40, 100),
    "punctured": lambda: tp.nr_code(20, 108),
    "repeated": lambda: tp.Code(tp.polar(32), INFO, sent=np.arange(150) % 32),
    "downlink": lambda: tp.nr_code(30, 108, link="downlink", rnti=0x4601),
    "two blocks": lambda: tp.nr_code(361, 1089),
    "generator": lambda: tp.Code.from_generator(
        zoo.random_matrix(40, 2, np.random.default_rng(0))[:35], reorder=False
    ),
    "no message": lambda: tp.Code(tp.polar(2), []),
}
RULES = "min-sum", "sum-product"


def decoder_of(code, size, rule="min-sum", **options):
    if size is None:
        return tp.SCDecoder(code, rule, **options)
    return tp.ListDecoder(code, size, rule, **options)


def frames_for(decoder, count=100):
    """Messages, and their LLRs near capacity. Integers go from mostly 0 to mostly saturated."""
    code, kind, rng = decoder.code, llr_type(decoder), np.random.default_rng(0)
    messages = rng.integers(2, size=(count, code.dimension))
    sigma = 0.85 * (4 ** max(code.rate, 0.02) - 1) ** -0.5
    llr = (
        2
        / sigma**2
        * (1 - 2.0 * code.encode(messages) + rng.normal(0, sigma, (count, code.length)))
    )
    if kind.kind == "i":
        gains = np.geomspace(1, 2 ** int(decoder.precision[3:]), count)[:, None] / abs(llr).mean()
        llr = np.rint(gains * llr).clip(np.iinfo(kind).min, np.iinfo(kind).max)
    return messages, llr.astype(kind)


def check_against_library(decoder, *options, name="gcc"):
    messages, llr = frames_for(decoder)
    codewords, decoded = in_c(decoder, messages, llr, *options, name=name)
    np.testing.assert_array_equal(codewords, decoder.code.encode(messages))
    expected = decoder.decode(llr)
    counts = (expected == messages).all(axis=1) | (decoder.precision != "float")
    assert counts.mean() > 0.2
    np.testing.assert_array_equal(decoded[counts], expected[counts])


KINDS = [
    name
    for name, circuit in zoo.LINEAR.items()
    if is_xor_circuit(circuit) and not re.fullmatch(r"(polar|convolutional|periodic)-[248]", name)
]


@pytest.mark.parametrize(("number", "name"), list(enumerate(KINDS)), ids=KINDS)
def test_every_kind_of_circuit_decides_bit_for_bit_in_integers(number, name):
    """The widths, and SC or a list, take turns."""
    circuit, rng = zoo.LINEAR[name], np.random.default_rng(number)
    frozen = np.flatnonzero(rng.random(circuit.length) < 0.4)
    code = tp.Code(circuit, frozen=frozen, frozen_values=rng.integers(2, size=len(frozen)))
    size = [None, 3][number % 2]
    check_against_library(decoder_of(code, size, precision=f"int{4 + number % 13}"))


@pytest.mark.parametrize(
    ("name", "size", "options"),
    [
        ("polar", 8, {"precision": "int8"}),
        ("convolutional", None, {"precision": "int4"}),
        ("convolutional", 8, {"precision": "int6", "adaptive": True}),
        ("convolutional", 4, {"adaptive": True}),
        ("swaps", None, {"precision": "int5", "planner": "opt_einsum:greedy"}),
        ("swaps", None, {"precision": "int5"}),
        ("PAC", None, {"precision": "int7"}),
        ("PAC", None, {"rule": "sum-product"}),
        ("PAC", 5, {"precision": "int9"}),
        ("dynamic", None, {"precision": "int8"}),
        ("dynamic", 2, {}),
        ("systematic", None, {}),
        ("systematic", 4, {"precision": "int6"}),
        ("shortened", None, {"precision": "int5"}),
        ("shortened", 4, {"rule": "sum-product"}),
        ("punctured", 2, {"precision": "int12"}),
        ("repeated", None, {"precision": "int8"}),
        ("repeated", 2, {"precision": "int5"}),
        ("repeated", None, {"precision": "int10", "llr_scale": 4}),
        ("repeated", None, {"rule": "sum-product"}),
        ("downlink", 8, {"precision": "int8"}),
        ("two blocks", 2, {"precision": "int6", "adaptive": True}),
        ("generator", 4, {"precision": "int8"}),
        ("no message", None, {}),
        ("no message", 2, {"precision": "int8"}),
    ],
    ids=str,
)
def test_every_kind_of_code_encodes_and_decides_as_in_the_library(name, size, options):
    with warnings.catch_warnings(action="ignore"):  # A random code wants a large list.
        code = CODES[name]()
    check_against_library(decoder_of(code, size, **options))


@pytest.mark.parametrize("rule", RULES)
def test_sc_and_a_full_list_are_those_of_brute_force(rule):
    code = tp.Code(tp.convolutional_polar(8, "periodic"), [3, 5, 6, 7], frozen_values=[0, 1, 1, 0])
    messages, llr = frames_for(tp.SCDecoder(code), 40)
    expected = [brute.decide(code, logs, rule)[0] for logs in brute.as_logs(llr)]
    assert in_c(tp.SCDecoder(code, rule), messages, llr)[1].tolist() == expected
    every = (np.arange(16)[:, None] >> np.arange(4)) & 1
    likeliest = every[(llr @ (1 - 2.0 * code.encode(every)).T).argmax(axis=1)]
    np.testing.assert_array_equal(in_c(tp.ListDecoder(code, 16, rule), messages, llr)[1], likeliest)


@pytest.mark.parametrize("width", [4, 11])
def test_polar_sc_saturates_as_in_the_textbook(width):
    code, largest = CODES["polar"](), 2 ** (width - 1) - 1
    decoder = decoder_of(code, None, precision=f"int{width}")
    messages, llr = frames_for(decoder, 300)
    is_frozen = np.isin(np.arange(128), code.frozen)
    inputs = saturating_sc(llr.astype(int).clip(-largest, largest), is_frozen, largest)[0]
    np.testing.assert_array_equal(in_c(decoder, messages, llr)[1], inputs[:, code.info])


def test_a_lists_metrics_round_as_in_the_library_once_they_pass_24_bits():
    code, rng = tp.design(tp.polar(16384), 256, tp.BEC(0.9)), np.random.default_rng(0)
    decoder = decoder_of(code, 2, precision="int16")
    signs = rng.choice(np.array([-1, 1], np.int16), (20, 16384))
    llr = signs * rng.integers(32_760, 32_768, signs.shape, dtype=np.int16)
    assert decoder.decode_list(llr).metrics.max() < -(2**24)
    decoded = in_c(decoder, np.zeros((20, 256)), llr)[1]
    np.testing.assert_array_equal(decoded, decoder.decode(llr))


def test_steps_past_the_budget_of_straight_lines_decide_alike(monkeypatch):
    monkeypatch.setattr(steps, "_STRAIGHT_BUDGET", 0)
    check_against_library(decoder_of(CODES["convolutional"](), None, precision="int6"))
    assert "const weight a0_0" not in Path("mine.c").read_text()


@pytest.mark.parametrize(
    ("name", "size", "rule"),
    [("convolutional", None, RULES[0]), ("repeated", 3, RULES[0]), ("convolutional", 3, RULES[1])],
)
def test_extreme_llrs_have_no_undefined_behaviour_and_a_noiseless_word_decodes(name, size, rule):
    decoder, rng = decoder_of(CODES[name](), size, rule), np.random.default_rng(0)
    messages = rng.integers(2, size=(40, decoder.code.dimension))
    llr = rng.choice([0, np.inf, -np.inf, 1e30, -1e30, 1, np.nan], (40, decoder.code.length))
    sizes = np.array([np.inf, 3e38, 1e30, 1, 1e-3, 1e-30, 0])[:, None]
    llr[:7] = sizes * (1 - 2.0 * decoder.code.encode(messages[:7]))
    decoded = in_c(decoder, messages, llr.astype(np.float32), *SANITIZERS)[1]
    np.testing.assert_array_equal(decoded[:6], messages[:6])
    assert not decoded[6].any()
    assert decoded.max() == 1


def test_the_ends_of_an_integers_range_have_no_undefined_behaviour():
    check_against_library(decoder_of(CODES["repeated"](), None, precision="int16"), *SANITIZERS)


@pytest.mark.parametrize(
    ("name", "level", "size", "options"),
    [
        ("gcc", "-O3", 1, {"precision": "int8"}),
        ("g++", "-O2", 2, {"rule": "sum-product"}),
        ("clang", "-O2", None, {"precision": "int6"}),
        ("clang++", "-O0", 2, {"adaptive": True}),
    ],
)
def test_each_compiler_takes_it_with_no_warning(name, level, size, options):
    code = tp.design(tp.convolutional_polar(16), 4, tp.BEC(0.4), crc=CRC, length=20)
    check_against_library(decoder_of(code, size, **options), level, name=name)


def test_gcc_sees_no_overflow_when_it_vectorizes_loops_over_a_tiny_codes_arrays():
    code = tp.Code(tp.polar(16), [15], frozen_values=[1] * 15, sent=[0, 1, 2])
    tp.ListDecoder(code, 8, "min-sum", precision="int8").export("list.c")
    tp.SCDecoder(code, "min-sum", precision="int8").export("sc.c")
    run(compiler(), "-O3", "-march=native", *WARNINGS, "-c", "list.c", "sc.c")


def test_a_path_that_goes_against_an_infinite_llr_passes_no_crc():
    """Else an adaptive list would stop at it, and decode about half as many of these frames."""
    code, rng = tp.Code(tp.polar(32), range(4, 32, 3), crc=tp.CRC(0b111)), np.random.default_rng(0)
    decoder = tp.ListDecoder(code, 16, "min-sum", adaptive=True)
    messages = rng.integers(2, size=(2000, code.dimension))
    sure = np.inf * (1 - 2.0 * code.encode(messages))
    llr = np.where(rng.random(sure.shape) < 0.4, sure, rng.normal(size=sure.shape))
    decoded = decoder.decode(llr), in_c(decoder, messages, llr.astype(np.float32))[1]
    expected, found = ((each == messages).all(axis=1).sum() for each in decoded)
    assert found > 0.9 * expected


def test_it_allocates_nothing_and_has_no_mutable_globals():
    decoder_of(CODES["systematic"](), 4, adaptive=True).export("mine.c")
    run(compiler(), "-c", "-fPIC", "-fno-stack-protector", "mine.c")
    symbols = [line.split()[-2:] for line in run("nm", "mine.o").decode().splitlines()]
    assert {kind for kind, _ in symbols} <= set("TtrU")
    assert {name for kind, name in symbols if kind == "U"} <= {"memset", "memcpy"}
    offered = {name for kind, name in symbols if kind == "T"}
    assert offered == {"mine_encode", "mine_decode", "mine_work_size"}
    headers = re.findall("#include (.*)", Path("mine.c").read_text())
    assert headers == ["<stddef.h>", "<stdint.h>", "<string.h>"]


@pytest.mark.parametrize("precision", ["float", "int6"])
def test_the_test_vectors_pass_and_catch_a_wrong_decoder(precision):
    decoder_of(CODES["PAC"](), 2, precision=precision).export("mine.c", test_vectors=True)
    run(compiler(), *WARNINGS, "mine.c", "mine_test.c")
    assert run("./a.out") == b"Of 12 frames, 12 are encoded and 12 are decoded as in tnpolar.\n"
    source = Path("mine.c").read_text()
    Path("mine.c").write_text(source.replace("clipped(llr); }", "clipped(-llr); }"))
    run(compiler(), "mine.c", "mine_test.c")
    assert subprocess.run("./a.out", capture_output=True).returncode == 1


@pytest.mark.parametrize(
    ("stem", "prefix"),
    [("5g-uplink.v2", "code_5g_uplink_v2"), ("_r\u00e9sum\u00e9 '??", "resume"), ("int", "int")],
)
def test_a_files_name_becomes_an_identifier_and_a_codes_name_stays_a_comment(stem, prefix):
    circuit = tp.Circuit(2, [(tp.CNOT, (0, 1))], name="*/ oops /*/ ??/\n\\ \u202e\u03b1 {{ 1 }}")
    tp.SCDecoder(tp.Code(circuit, [1]), "min-sum").export(f"{stem}.c", test_vectors=True)
    header = Path(f"{stem}.h").read_text(encoding="utf-8")
    assert f"size_t {prefix}_work_size(void);" in header
    assert '"* / oops / * / ? ?/ \\ \\u202e\u03b1 {{ 1 }}"' in header
    run(compiler(), "-std=c99", *WARNINGS, f"{stem}.c", f"{stem}_test.c")
    run("./a.out")


def test_two_decoders_link_into_one_program_and_c_serves_cpp():
    tp.SCDecoder(SMALL, "min-sum").export("first.c")
    tp.ListDecoder(SMALL, 2, "min-sum", precision="int8").export("second.cpp")
    Path("main.cpp").write_text(
        '#include "first.h"\n#include "second.h"\n'
        "int main() { return first_work_size() + second_work_size() == 0; }\n"
    )
    run(compiler(), "-c", "first.c")
    run(compiler("g++"), *WARNINGS, "main.cpp", "second.cpp", "first.o")
    run("./a.out")


class Overruled(tp.SCDecoder):
    def decode(self, llr):
        return 1 - super().decode(llr)


class Signs(tp.Decoder):
    def decode(self, llr):
        return llr[..., :2] < 0


def quantum_decoder():
    code = tp.quantum.CSSCode(tp.polar(4), zero=[0], plus=[3])
    return tp.quantum.Decoder(code, tp.quantum.Pauli.depolarizing(0.1))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (partial(tp.SCDecoder, tp.Code(tp.polar(4, q=3), [3])), "binary circuit of linear gates"),
        (partial(tp.SCDecoder, tp.Code(zoo.OTHER["free"], [5])), "binary circuit of linear gates"),
        (partial(tp.ListDecoder, SMALL, 2, adaptive=True), "list of fixed size"),
        (partial(tp.ErasureDecoder, SMALL), "ErasureDecoder does not decode by a program"),
        (partial(Overruled, SMALL), "Overruled does not"),
        (partial(Signs, SMALL), "export an SCDecoder"),
        (quantum_decoder, "a quantum decoder has no form in C"),
    ],
)
def test_other_decoders_are_refused_before_a_file_is_written(make, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        make().export("mine.c", test_vectors=True)
    assert not list(Path().iterdir())


@pytest.mark.parametrize("limit", ["MAX_EXPORTED_LENGTH", "MAX_EXPORTED_TERMS"])
def test_a_decoder_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(export, limit, 2)
    with pytest.raises(ValueError, match=r"up to 2 .*use a shorter code"):
        tp.SCDecoder(CODES["dynamic"]()).export("mine.c")
    assert not list(Path().iterdir())


@pytest.mark.parametrize(("path", "cause"), [("mine.h", "end it with .c"), ("no/mine.c", "folder")])
def test_a_path_that_cannot_hold_c_is_refused(path, cause):
    with pytest.raises(ValueError, match=cause):
        tp.SCDecoder(SMALL).export(path)


@pytest.mark.parametrize("own", ["mine.h", "mine_test.c"])
def test_it_replaces_its_own_files_but_not_a_users_file_beside_them(own):
    for code in (SMALL, tp.Code(tp.polar(8), [7])):
        tp.SCDecoder(code).export(Path("mine.c"), test_vectors=True)
    assert "#define MINE_LENGTH 8\n" in Path("mine.h").read_text()
    Path(own).write_text("int precious;\n")
    before = {path: path.read_text() for path in Path().iterdir()}
    with pytest.raises(ValueError, match=f"{own} would be replaced"):
        tp.SCDecoder(SMALL).export("mine.c", test_vectors=True)
    assert {path: path.read_text() for path in Path().iterdir()} == before
