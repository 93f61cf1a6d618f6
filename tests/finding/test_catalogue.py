import json
import re
from pathlib import Path

import pytest

import tnpolar as tp
from tests import brute
from tnpolar.cli.main import main
from tnpolar.codes.saving import document
from tnpolar.finding.catalogue import FOLDER
from tnpolar.simulation.labels import digest, key_content

ROOT = Path(__file__).parents[2]
ENTRIES = {entry["name"]: entry for entry in tp.catalogue()}


def test_a_name_means_one_code_for_good():
    """A new code adds a line to the file of hashes. No line of it may ever change."""
    codes = {name: tp.load(f"catalogue:{name}") for name in ENTRIES}
    hashes = {
        name: digest("", key_content(document(code.circuit, code, names=False)))
        for name, code in codes.items()
    }
    assert hashes == json.loads((brute.DATA / "catalogue.json").read_text())
    assert {path.stem for path in FOLDER.iterdir()} == {*ENTRIES, "index"}
    for name, code in codes.items():
        assert (code.length, code.dimension) == (
            ENTRIES[name]["length"],
            ENTRIES[name]["dimension"],
        )
        assert code.circuit.name == name


def test_each_size_has_a_code_for_sc_and_one_for_a_list():
    sizes = [(length, length // 2) for length in (128, 256, 512, 1024, 2048)]
    sizes += [(length, quarters * length // 4) for length in (256, 1024) for quarters in (1, 3)]
    listed = {(each["length"], each["dimension"], each["list_size"]) for each in ENTRIES.values()}
    assert listed == {(*size, list_size) for size in sizes for list_size in (1, 32)}


@pytest.mark.parametrize("name", ["better", "cheaper", "list_128", "list_1024"])
def test_the_first_found_codes_are_those_of_their_files(name):
    assert tp.load(f"catalogue:{name}") == tp.load(ROOT / f"benchmarks/found/{name}.json")


@pytest.mark.parametrize(("name", "level"), [("sc_128_64", 4.0), ("list32_128_64", 2.5)])
def test_a_simulation_confirms_the_listed_fer(name, level):
    entry, code = ENTRIES[name], tp.load(f"catalogue:{name}")
    is_list = entry["list_size"] > 1
    decoder = tp.ListDecoder(code, 32, adaptive=True) if is_list else tp.SCDecoder(code)
    low, high = tp.simulate(decoder, tp.AWGN.from_ebn0(level, 0.5), max_errors=20).fer_interval()
    assert entry["ebn0_db"] == level
    assert low < entry["fer"] < high


def test_the_manual_has_the_listed_figures():
    text = (ROOT / "docs/catalogue.md").read_text(encoding="utf-8")
    lines = [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("| `")]
    shown = {cells[0].strip("`"): cells for cells in lines if len(cells) == 9}
    assert shown.keys() == ENTRIES.keys()
    for name, cells in shown.items():
        figures = (
            "ebn0_db",
            "fer",
            "convolutional_fer",
            "gap_db",
            "floor_ebn0_db",
            "floor_fer",
            "time",
        )
        expected = [ENTRIES[name][each] for each in figures]
        assert list(map(float, cells[2:])) == pytest.approx(expected, rel=0.05)


def test_an_unknown_name_is_refused_with_the_known_ones_unless_a_file_has_it():
    with pytest.raises(ValueError, match=r"no code '\.\./index'; its names are sc_128_64"):
        tp.load("catalogue:../index")
    code = tp.Code(tp.polar(2), [1])
    for name in ("mine", "better"):
        code.save(f"catalogue:{name}")
    assert tp.load("catalogue:mine") == code
    assert tp.load("Catalogue:Better").length == tp.load("catalogue:better").length == 1024


def test_the_command_lists_the_codes_and_tells_how_to_confirm_one(capsys):
    assert main(["catalogue", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == list(ENTRIES.values())
    assert main(["catalogue"]) == 0
    listed = [
        line.split()[0] for line in capsys.readouterr().out.splitlines()[1 : len(ENTRIES) + 1]
    ]
    assert listed == list(ENTRIES)
    assert main(["catalogue", "catalogue:sc_128_64"]) == 0
    timing, *_ = re.findall(r"^  tnpolar (.*)", capsys.readouterr().out, re.MULTILINE)
    assert main([*timing.split(), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert [(row["code"], row["dimension"]) for row in rows] == [
        ("convolutional", 64),
        ("sc_128_64", 64),
    ]
    assert main(["catalogue", "best"]) == 2


@pytest.mark.usefixtures("_quick_compiling")
@pytest.mark.parametrize(
    "command",
    [
        "simulate --channel ebn0:1 ebn0:2 catalogue:sc_128_64 --max-frames 10",
        "encode catalogue:sc_128_64 messages.txt",
        "draw catalogue:sc_128_64",
    ],
)
def test_other_commands_take_a_name_of_the_catalogue(command):
    Path("messages.txt").write_text("0" * 64)
    assert main(command.split()) == 0
