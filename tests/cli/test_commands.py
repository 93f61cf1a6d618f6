import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

import tnpolar as tp
from tnpolar.cli import code_specs
from tnpolar.cli.main import main

SCRIPT = """
import tnpolar as tp
toffoli = tp.Gate.from_function(lambda a, b, c: (a ^ (b & c), b, c), 3)
def family(length):
    level = tp.Level([tp.Row(toffoli, 1), tp.Row(tp.CNOT)])
    return tp.branching_mera([level] * (length.bit_length() - 1))
circuit = family(16)
code = tp.Code(circuit, [7, 14, 15])
chain = tp.Circuit(6, [(tp.CNOT, (n, n + 1)) for n in range(5)])
def broken(length):
    return 1 / 0
"""


@pytest.fixture(autouse=True)
def _script():
    Path("mine.py").write_text(SCRIPT)


def test_the_report_sets_a_code_beside_the_polar_code(run):
    ours, polar = json.loads(run("report -n 256 -k 130 --json --max-frames 2000"))["codes"]
    assert (ours["gates_simplified"], polar["gates_simplified"]) == (633, 255)
    assert (ours["sweep"]["width"], polar["sweep"]["width"]) == (3, 1)
    assert 0 < ours["fer"] < polar["fer"]


@pytest.mark.usefixtures("_quick_compiling")
def test_the_report_adds_the_code_that_the_catalogue_has_of_that_size(run):
    found = json.loads(run("report polar -n 128 --channel ebn0:2.5 --json --max-frames 2000"))
    assert [sheet["name"] for sheet in found["codes"]] == ["polar", "convolutional", "sc_128_64"]
    assert found["verdict"][-1].startswith("Against the catalogue's code, it trades errors for")
    assert found["designs"].endswith("sc_128_64 was found for SC, on Gaussian noise at 4 dB.")


def test_the_report_opens_with_a_verdict(run):
    printed = run("report depth-breadth:3,2 -n 64 --channel bec:0.25 --html")
    assert printed.startswith("Verdict: This code makes fewer errors than the polar code.")
    assert "Against the polar code, it trades cost for fewer errors." in printed
    assert "Gap to the limit: It has no value in dB" in printed
    page = Path("report.html").read_text(encoding="utf-8")
    order = ["Against the convolutional", "Error rates", "Polarization", "simplified", "<table"]
    assert sorted(order, key=page.index) == order


@pytest.mark.parametrize(
    ("arguments", "size"),
    [
        ("polar -n 1 --rate 1", "(1, 1)"),
        ("periodic -n 16 --rate 1/4 --channel bec:0.4", "(16, 4)"),
        ("depth-breadth:2,3 -n 27 -k 9 --channel bsc:0.05", "(27, 9)"),
        ("convolutional -n 8 --q 3", "(8, 4)"),
        ("convolutional -n 8 --rate 0 --channel esn0:0", "(8, 0)"),
        ("mine.py:circuit", "(16, 8)"),
        ("mine.py:code", "(16, 3)"),
        ("mine.py:family -n 8", "(8, 4)"),
        ("mine.py:chain", "(6, 3)"),
    ],
)
def test_every_form_of_code_is_reported_and_analyzed(run, arguments, size):
    report = run(f"report {arguments} --max-frames 100")
    assert size in report
    assert "frames per second" in report
    assert size in run(f"analyze {arguments}")


@pytest.mark.usefixtures("_quick_compiling")
def test_the_rivals_are_designed_for_the_decoder_in_use(run):
    run("design polar -n 32 -k 18 --list-size 4 --channel ebn0:2.5 -o code.json")
    assert tp.load("code.json") != tp.design(tp.polar(32), 18, tp.AWGN.from_ebn0(2.5, 18 / 32))
    found = json.loads(run("report code.json --decoder list:4 --channel ebn0:2.5 --json"))
    assert found["verdict"][0] == "This is the polar code of its size."
    assert "used as given, and its rival is designed for a list of 4" in found["designs"]


def test_the_union_bounds_count_the_words_shown_and_the_same_weights_in_each_column(run):
    tp.Code(tp.polar(16), [7, 12, 13, 14, 15]).save("weak.json")
    sheets = json.loads(run("report weak.json --channel sigma:0.5 --max-frames 99 --json"))["codes"]
    weights = tp.load("weak.json").encode(np.indices((2,) * 5).reshape(5, -1).T[1:]).sum(axis=1)
    chances = norm.sf(np.sqrt(weights.astype(float)) / 0.5)
    assert [sheet["shared_weight"] for sheet in sheets] == [8] * len(sheets)
    assert sheets[0]["union_bound"] == pytest.approx(chances[weights == 4].sum())
    assert sheets[0]["shared_union_bound"] == pytest.approx(chances[weights <= 8].sum())
    assert "maximum likelihood" in run("report weak.json --max-frames 99")


def test_a_designed_code_is_saved_and_analyzed(run):
    run("design polar -n 1024 -k 256 --channel bec:0.5 -o code.json")
    found = json.loads(run("analyze code.json --channel bec:0.5 --json"))
    assert [found["fer_upper"], found["bounds"]["upper"][256]] == pytest.approx(
        [5.68536e-6] * 2, rel=1e-5
    )


def test_a_design_from_an_order_file(run):
    Path("order.pc").write_text("8\nawgn\n*\n7 6 5 3 4 2 1 0\n")
    assert json.loads(run("design polar -n 8 --order order.pc --json"))["info"] == [3, 5, 6, 7]


def test_the_search_saves_its_front(run):
    found = json.loads(run("search -n 16 --trials 10 -o front --json"))
    for row in found["front"]:
        assert tp.summarize(tp.load(row["file"])).operations == row["operations"]
    assert "(convolutional)" in run("search -n 16 --trials 3")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "required"),
        ("report --colour", "unrecognized"),
        ("report turbo", "neither a family nor a file"),
        ("report --length 1000", "512 and 1024"),
        ("report --length 4194304", "over the limit"),
        ("report --rate 2", "from 0 to 1"),
        ("report --channel fading:3", "no channel"),
        ("report --channel bec:nan", "finite"),
        ("report --q 3 --channel awgn:2", "symmetric:P"),
        ("report depth-breadth:20,2", "too wide"),
        ("report mine.py:missing", "circuit, code, chain"),
        ("report mine.py:broken", "line 11: ZeroDivisionError"),
        ("report mine.py:code -n 8", "has length 16"),
        ("report other.py:code", "no file"),
        ("design -o nowhere/code.json", "folder is missing"),
        ("design mine.py:circuit --method erasure", "nonlinear"),
        ("draw --view tree", ".png, .svg, .pdf"),
        ("draw --bit 16", "between 0 and 15"),
        ("explore -n 8192", "too large"),
        ("draw -n 1024 --layout wires", "'folded'"),
        ("draw --view steps --beside polar -o a.svg", "--beside is for"),
        ("draw --view matrix --layout folded -o a.svg", "leave out --layout"),
        ("search --plot front.bmp", "must end in"),
        ("simulate --channel ebn0:3:1:0.5", "FIRST:LAST:BY"),
        ("simulate --channel bec:0.5,1.5", "between 0 and 1"),
        ("simulate --decoder viterbi", "no decoder"),
        ("simulate --decoder ml", "needs a BEC"),
        ("simulate -n 8 -o mine.py", "no results file"),
        ("plot mine.py", "no results file"),
        ("design --order missing.txt", "missing.txt"),
    ],
)
def test_bad_input_is_one_line_and_status_2(refuse, command, cause):
    assert cause in refuse(command)


@pytest.mark.parametrize(
    ("arguments", "start"),
    [
        ("--bit 5 --mirror -o a.png", b"\x89PNG"),
        ("mine.py:code -o a.pdf", b"%PDF"),
        ("periodic --view schedule -o a.tex", b"\\begin{tikzpicture}"),
        ("-n 65536 --bit 40000 --beside polar -o a.tex", b"\\begin{tikzpicture}"),
        ("depth-breadth:2,3 -n 243 --beside polar -o a.txt", b"depth 2, breadth 3, N = 243"),
        ("-n 128 --view tree -o a.tex", b"\\begin{tikzpicture}"),
        ("polar -n 2 --view network -o a.txt", b"   0  1"),
        *(
            (f"-n 8 --view {view} -o a.svg", b"<?xml")
            for view in ["tree", "steps", "sweep", "matrix", "sorted", "bounds"]
        ),
    ],
)
def test_draw_writes_the_format_of_the_suffix(run, arguments, start):
    run(f"draw {arguments}")
    assert Path(arguments.split()[-1]).read_bytes().startswith(start)


def test_draw_prints_text_by_default(run):
    assert run("draw polar -n 8").count("⊕") == 12 + 1  # One is in the legend.


def test_the_html_pages_keep_a_name_as_text(run):
    tp.branching_mera(tp.polar(8).levels, name="<b>$x").save("named.json")
    run("explore named.json")
    run("report named.json --max-frames 50 --html")
    for page in ["explorer.html", "report.html"]:
        assert "&lt;b&gt;$x" in Path(page).read_text(encoding="utf-8")
    assert Path("report.html").read_text(encoding="utf-8").count("<img") == 7


def test_schedules_are_compared_saved_and_plotted(run):
    Path("planner.py").write_text("def naive(i, o, s):\n    return [(0, 1)] * (len(i) - 1)\n")
    planners = "--planners bottom-up planner.py:naive"
    printed = run(f"schedules -n 4 8 --bits 3 {planners} -o table.json --plot costs.svg")
    assert printed.count(" ok\n") == len(json.loads(Path("table.json").read_text())["rows"]) == 8
    assert "planner.py:naive" in Path("costs.svg").read_text(encoding="utf-8")
    assert "shared sweep" in run("schedules polar -n 8 --compare sweeps")
    assert "partly_known" in run("schedules periodic -n 8 --compare rules")


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("--decoder list:4 --crc CRC6 --systematic", "convolutional + CRC6, systematic"),
        ("--decoder adaptive:4 --crc 0x61 --rule min-sum", "adaptive list 4 min-sum"),
        ("--decoder ml --channel bec:0.4", "erasure ML"),
    ],
)
def test_every_decoder_is_reported_and_simulated(run, arguments, phrase):
    for command in ("report", "simulate"):
        assert phrase in run(f"{command} convolutional -n 32 --max-frames 200 {arguments}")


def test_simulate_merge_and_plot(run):
    run("design polar -n 32 --crc CRC6 -o code.json")
    levels = "--channel esn0:-1:0:0.5 bsc:0,0.1 --max-frames 50"
    for seed in (1, 2):
        run(f"simulate code.json mine.py:code {levels} --seed {seed} -o {seed}.csv")
    run("merge 1.csv 2.csv 1.csv -o all.csv")
    points = json.loads(run("plot all.csv --json -o curves.svg"))
    assert [point["frames"] for point in points] == [100] * 10
    assert "polar + CRC6 (32, 16)" in Path("curves.svg").read_text(encoding="utf-8")


def test_the_study_leaves_its_counts_and_its_picture(run):
    run("study -n 8 --symbols 400 --method erasure")
    assert len(tp.read_results("study/study.csv")) == 66
    assert Path("study/study.png").exists()


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("--channel ebn0:0:1:4", "write ebn0:0:4:1"),
        ("--channel ebn0:-2:1:2", "write ebn0:-2:2:1"),
        ("--channel ebn0:0:1:0.3", ""),
        ("--channel ebn0:1 --crc 0x1021", "for CRC16 write 0x11021"),
    ],
)
def test_a_likely_slip_gets_a_warning(arguments, warning, capsys):
    assert main(f"simulate polar -n 32 --max-frames 9 --quiet {arguments}".split()) == 0
    printed = capsys.readouterr()
    assert warning in printed.err
    assert printed.err.count("\n") == bool(warning)
    assert ("12-bit CRC" in printed.out) == ("crc" in arguments)


def test_levels_are_shown_as_they_were_asked_for(run):
    rows = run("simulate polar -n 8 --channel ebn0:10.05,10.1 bec:0.1234 --max-frames 9").split()
    assert {"10.05", "10.1", "0.1234"} <= set(rows)


def test_a_diagram_on_an_ascii_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "ascii"))
    assert main(["draw", "polar", "-n", "4"]) == 0
    assert sys.stdout.buffer.getvalue().decode().splitlines()[2].startswith("   @--*  @--*")


@pytest.mark.parametrize("spec", ["", ".", "x" * 300])
def test_a_code_that_names_no_file_is_a_value_error(spec):
    with pytest.raises(ValueError, match="neither a family nor a file"):
        code_specs.resolve(spec, None, None, 16)


def test_a_precision_implies_min_sum(run, refuse):
    command = "simulate polar -n 32 --channel ebn0:2 --max-frames 50 --precision int8"
    points = json.loads(run(f"{command} --llr-scale 3 --decoder sc --decoder list:2 --json"))
    assert [point["decoder"] for point in points] == [
        "SC min-sum int8 x3",
        "list 2 min-sum int8 x3",
    ]
    assert "min-sum" in refuse(f"{command} --rule sum-product")


def test_any_network_is_exported_and_benchmarked(run, refuse):
    (path,) = run("schedules polar -n 8 --bits 5 --export networks").split()
    Path("net.py").write_text("ring = 'ab,bc,ca->', 7\n")
    given = f"{path} ab,bc,cd->ad net.py:ring --sizes a=2,b=3 c=4 d=5"
    rows = json.loads(run(f"schedules {given} --planners exact --json --plot-time time.svg"))
    small = tp.simplify(tp.decoder_network(tp.polar(8), bit=5))
    assert [row["cost"] for row in rows] == [tp.plan(small).cost, 64, 7**3 + 7**2]
    assert "planning time" in Path("time.svg").read_text(encoding="utf-8")
    assert "halves" in run("schedules polar -n 8 --compare sweeps --plot sweeps.svg")
    assert "needs codes" in refuse("schedules ab,bc --compare rules")
    assert "a=2 b=8" in refuse("schedules ab,bc --sizes a:2")
