"""`tnpolar export` writes what `decoder.export` writes."""

from pathlib import Path

import pytest

import tnpolar as tp

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CODE = tp.Code(tp.polar(8), [3, 5, 6, 7], crc=tp.CRC(0b111))


def written(folder):
    return {path.name: path.read_text() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("given", ["code.json --decoder adaptive:4 --precision int5", "saved.json"])
def test_it_takes_a_code_with_options_or_a_saved_program(run, given):
    decoder = tp.ListDecoder(CODE, 4, "min-sum", adaptive=True, precision="int5")
    CODE.save("code.json")
    decoder.program.save("saved.json")
    for folder in ("python", "shell"):
        Path(folder).mkdir()
    decoder.export("python/mine.c", test_vectors=True)
    assert "mine_test.c" in run(f"export {given} -o shell/mine.c --test-vectors")
    assert written("shell") == written("python")
    assert sorted(written("shell")) == ["mine.c", "mine.h", "mine_test.c"]


def test_a_family_is_designed_first(run):
    run("export polar -n 16 -k 5 --channel bec:0.5 -o mine.c")
    assert "#define MINE_DIMENSION 5\n" in Path("mine.h").read_text()
    assert sorted(written(".")) == ["mine.c", "mine.h"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("polar", "--output"),
        ("polar -o mine.txt", "end it with .c"),
        ("polar --q 3 -o mine.c", "binary circuit"),
        ("polar -n 1048576 -o mine.c", "up to 65,536 wires"),
        ("polar -n 8 --decoder ml -o mine.c", "use sc or list:SIZE"),
        ("polar -n 8 --decoder adaptive:4 -o mine.c", "list of fixed size"),
        ("polar -n 8 --precision int17 -o mine.c", "int16"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(refuse, arguments, cause):
    assert cause in refuse(f"export {arguments}")
    assert not written(".")


def test_no_option_changes_a_saved_program(refuse):
    tp.SCDecoder(CODE, "min-sum").program.save("saved.json")
    assert "--precision cannot change" in refuse("export saved.json --precision int4 -o mine.c")
