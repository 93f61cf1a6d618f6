import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, textbook, zoo

ORDER = [0, 1, 2, 4, 3, 5, 6, 7]
SAMPLE = brute.DATA / "code_v1.json"


def test_version_1_files_open():
    assert tp.load(SAMPLE) == tp.Code(zoo.toffoli(3), [3, 5, 6, 7], frozen_values={1: 1})
    assert tp.load(brute.DATA / "circuit_v1.json") == zoo.chain(4)


def test_version_2_files_open():
    rows = [tp.Row(tp.SWAP, at=[1]), tp.Row(zoo.AFFINE)]
    code = tp.load(brute.DATA / "code_v2.json")
    assert code == tp.Code(tp.branching_mera([tp.Level(rows), tp.Level(rows[1:])]), [2, 3])
    assert code.circuit.tree == (((0, 3), 1), 2)


def test_a_large_gate_is_saved_as_its_matrix_and_only_that_needs_version_2():
    for circuit, version in [(zoo.squared(zoo.published_kernel(32)), 2), (tp.polar(8), 1)]:
        circuit.save("circuit.json")
        assert json.loads(Path("circuit.json").read_text())["version"] == version
        assert tp.load("circuit.json") == circuit


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"at": [1]', '"at": [3]', "out of range"),
        ('"at": [1]', '"at": [0, 1]', "overlap"),
        ('"at": [1]', '"at": [1], "offset": 0', "either"),
        ('"matrix": [[1, 0], [1, 1]]', '"matrix": [[1, 1], [1, 1]]', "singular"),
        ('"constant": [1, 1]', '"constant": [1]', "constant"),
        ("0, 3, 4, 1, 5, 2", "0, 3, 4, 1", "3 pairs"),
        ("0, 3, 4, 1, 5, 2", "0, 3, 4, 4, 5, 2", "twice"),
        ("0, 3, 4, 1, 5, 2", "0, 3, 5, 1, 4, 2", "vertex"),
    ],
)
def test_a_damaged_file_of_version_2_is_refused(old, new, cause):
    Path("bad.json").write_text((brute.DATA / "code_v2.json").read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"bad.json.*{cause}"):
        tp.load("bad.json")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_code_file_survives_an_editor(encoding):
    text = "// my code\n" + SAMPLE.read_text()
    Path("edited.json").write_bytes(text.replace("\n", "\r\n\r\n").encode(encoding))
    assert tp.load("edited.json") == tp.load(SAMPLE)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "upgrade tnpolar"),
        ({"format": "other"}, "not a saved code"),
        ({"length": 16}, "branches give 8"),
        ({"info": [3, 3, 5, 6]}, "repeats"),
        ({"frozen": [0]}, "unknown key 'frozen'"),
        ({"gates": [{"name": "x", "table": [[0], [0]]}]}, "not a bijection"),
        ({"gates": [{"name": "x", "table": "__import__('os')"}]}, "must be a list"),
    ],
)
def test_a_damaged_code_file_is_refused(change, cause):
    Path("bad.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=f"bad.json.*{cause}"):
        tp.load("bad.json")


def test_a_failed_save_leaves_the_old_file(monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    tp.polar(4).save("circuit.json")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*circuit\.json"):
        tp.polar(8).save("circuit.json")
    assert tp.load("circuit.json") == tp.polar(4)
    assert [path.name for path in Path().iterdir()] == ["circuit.json"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "0\n1\n2\n4\n3\n5\n6\n7",
        "# least reliable first\r\n\r\n0, 1, 2, 4,\r\n3;5\t6 7 # done\r\n",
        "index\n0.0\n1.0\n2e0\n4\n3\n5\n6\n7\n",
        "8\nawgn\n0.5\n7 6 5 3 4 2 1 0\n",
        "8\nbec\n*\n7 6 5 3 4 2 1 0",
        "awgn\n0.52\n7 6 5 3 4 2 1 0\n",
        "awgn\n0,52\n7 6 5 3 4 2 1 0\n",
        "bec\n*\n7 6 5 3 4 2 1 0\n",
        "awgn\n0\n1\n2\n4\n3\n5\n6\n7\n",
        "8\n0 1 2 4 3 5 6 7\n",
        "8\n0\n1\n2\n4\n3\n5\n6\n7\n",
        "sep=;\n0,0;1,0;2,0;4,0;3,0;5,0;6,0;7,0\n",
    ],
)
def test_reliability_files_give_the_same_order(text, encoding):
    Path("order").write_bytes(text.encode(encoding))
    assert tp.read_reliability("order").tolist() == ORDER


@pytest.mark.parametrize(
    ("listed", "cause", "remedy"),
    [
        (np.add(ORDER, 1), "1-based", {"first_index": 1}),
        (ORDER[::-1], "reversed", {"most_reliable_first": True}),
    ],
)
def test_an_ambiguous_order_is_read_only_when_told_how(listed, cause, remedy):
    Path("order").write_text(" ".join(map(str, listed)))
    with pytest.raises(ValueError, match=cause):
        tp.read_reliability("order")
    assert tp.read_reliability("order", **remedy).tolist() == ORDER


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "no line"), ("0 1 1 3", "repeats"), ("0 1 3", "missing"), ("4\nawgn\n*\n3 2 1", "N = 4")],
)
def test_a_broken_order_is_refused(text, cause):
    Path("order").write_text(text)
    with pytest.raises(ValueError, match=cause):
        tp.read_reliability("order")


@pytest.mark.parametrize(
    "text", ["0;0\n1;2\n2;1\n3;3\n", "rank,index\n1,0\n2,2\n3,1\n4,3", "0 2\n1 3\n"]
)
def test_an_order_in_two_columns(text):
    Path("order.csv").write_text(text)
    assert tp.read_reliability("order.csv").tolist() == [0, 2, 1, 3]


@pytest.mark.parametrize(
    ("text", "cause"), [("0;0\n2;1\n1;2\n3;3\n", "ranks first"), ("0 awgn 1;e", "N = 0")]
)
def test_an_order_that_is_unclear_is_refused(text, cause):
    Path("order.csv").write_text(text)
    with pytest.raises(ValueError, match=cause):
        tp.read_reliability("order.csv")


def test_a_long_name_takes_little_memory_and_an_endless_one_is_refused():
    tp.Circuit(1, [], name='a"' * 10**6).save("long.json")
    tracemalloc.start()
    name, peak = tp.load("long.json").name, tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert name == 'a"' * 10**6
    assert peak < 20 * len(name)
    Path("endless.json").write_text('"' + r"\"" * 10**6)
    with pytest.raises(ValueError, match="not valid JSON"):
        tp.load("endless.json")


def test_version_5_loads():
    def load(name):
        return tp.load(brute.DATA / f"code_{name}_v5.json")

    assert load("uneven") == zoo.CIRCUITS["uneven"]
    generator = textbook.cyclic([1, 1, 0, 1], 7)
    np.testing.assert_array_equal(load("generator").encode(np.eye(4)), generator)
    assert load("downlink") == tp.nr_code(3, 40, link="downlink", rnti=0x4601)
    assert load("blocks") == tp.nr_code(361, 1089)
    assert load("checks").hz.tolist() == [[1, 1, 0], [0, 1, 1], [1, 0, 1]]
    assert load("checks").syndromes([1, 0, 0], [0, 0, 0])[0].tolist() == [1, 0, 1]


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("uneven", '"into": [0, 0]', '"into": [0, 99]', "into"),
        ("generator", '"basis": [', '"basis": ["0000",', "4 rows"),
        ("downlink", '"interleaver": [', '"interleaver": [0,', "interleaver"),
        ("blocks", '"fillers": 1', '"fillers": 7', "fillers"),
    ],
)
def test_a_damaged_file_of_version_5_is_refused(name, old, new, cause):
    text = (brute.DATA / f"code_{name}_v5.json").read_text()
    Path("code.json").write_text(text.replace(old, new, 1))
    with pytest.raises(ValueError, match=cause):
        tp.load("code.json")


def test_version_3_loads():
    code, pac = (tp.load(brute.DATA / name) for name in ("code_v3.json", "code_pac_v3.json"))
    assert code == tp.Code(tp.polar(8), [3, 5, 7], dynamic={6: [3, 5]}, sent=[7, 1, 2, 3, 3, 5, 6])
    # The inputs 3 and 6 have the rows 11110000 and 10101010.
    assert code.encode([1, 0, 0]).tolist() == [0, 1, 0, 1, 1, 0, 1]
    assert pac == tp.pac_code(tp.polar(4), [1, 3], [1, 1])
