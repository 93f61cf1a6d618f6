import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from scipy.stats import gamma

import tnpolar as tp
from tests import brute

CODE = tp.Code(tp.branching_mera(tp.polar(16).levels, name='=é, "a"'), range(8, 16))
run = partial(tp.simulate, tp.SCDecoder(CODE), tp.AWGN(0.8), max_errors=10**6)
FILE = Path("runs.csv")


def counts(*paths):
    (row,) = tp.read_results(*paths)
    return tp.Tally(row["frames"], row["frame_errors"], row["bit_errors"], 8)


def test_resuming_in_odd_pieces_gives_the_counts_of_one_run():
    for frames in (1, 777, 777, 5000, 9001):
        assert run(frames, save=FILE) == run(frames)
    assert run(10, save=FILE) == counts(FILE) == run(9001)
    table = pd.read_csv(FILE)
    assert (table["frames"].sum(), set(table["code"])) == (9001, {'\'=é, "a"'})
    assert tp.read_results(FILE)[0]["code"] == CODE.circuit.name


def test_the_key_follows_the_content_and_not_the_name():
    run(100, save=FILE)
    renamed = tp.Code(tp.polar(16), range(8, 16))
    tp.simulate(tp.SCDecoder(renamed, threads=2), tp.AWGN(0.8), 100, save=FILE)
    assert len(pd.read_csv(FILE)) == 1
    others = [
        tp.SCDecoder(CODE, "min-sum"),
        tp.ListDecoder(CODE),
        tp.SCDecoder(tp.Code(CODE.circuit, range(7, 15))),
    ]
    for decoder in others:
        tp.simulate(decoder, tp.AWGN(0.8), 10, save=FILE)
    tp.simulate(tp.SCDecoder(CODE), tp.AWGN(0.81), 10, save=FILE)
    assert pd.read_csv(FILE)["key"].nunique() == 5


def test_a_file_cut_anywhere_resumes():
    run(100, save=FILE)
    run(300, save=FILE)
    whole, expected = FILE.read_bytes(), run(500)
    for size in range(len(whole)):
        FILE.write_bytes(whole[:size])
        assert run(500, save=FILE) == counts(FILE) == expected


def test_overlapping_files_merge_with_no_frame_twice():
    for name, stops in {"a.csv": [100, 700], "b.csv": [400, 900]}.items():
        for stop in stops:
            run(stop, save=name)
    run(50, seed=1, save="b.csv")
    tp.merge_results(["a.csv", "b.csv", "a.csv"], "merged.csv")
    Path("joined.csv").write_bytes(Path("a.csv").read_bytes()[:-20] + Path("b.csv").read_bytes())
    tp.merge_results(["b.csv"], "a.csv")
    for paths in (["merged.csv"], ["joined.csv"], ["a.csv"], ["b.csv", "merged.csv"]):
        assert counts(*paths) == run(900) + run(50, seed=1)
    assert pd.read_csv("merged.csv")["frames"].sum() == 950


@pytest.mark.parametrize(
    "options",
    [
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"sep": "\t", "encoding": "utf-16"},
        {"encoding": "utf-8-sig", "quoting": 1},
    ],
)
def test_a_file_that_a_spreadsheet_saved_loads_and_resumes(options):
    run(1000, save=FILE)
    run(3000, save=FILE)
    table = pd.read_csv(FILE).iloc[::-1, ::-1].assign(notes="mine")
    table["frames"] = table["frames"].map("{:,}".format)
    table.to_csv(FILE, index=False, **options)
    assert run(3500, save=FILE) == counts(FILE) == run(3500)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (",1234,", ",1.23E+03,", "line 2.*rounded by a spreadsheet"),
        ("\n1,", "\n3,", "upgrade"),
        ("\n1,", "\n2,", "an estimate, but the column 'estimate' is missing"),
        ("check\n", "check\nmy note\n", "line 2: it ends before"),
        (",seed,", ",", "'seed' is missing"),
        (",0.8,", ",Aug-00,", "noise is 'Aug-00'"),
    ],
)
def test_a_changed_file_is_refused_and_left_alone(old, new, cause):
    run(1234, save=FILE)
    changed = FILE.read_text(encoding="utf-8").replace(old, new).rstrip()
    FILE.write_text(changed, encoding="utf-8")
    with pytest.raises(ValueError, match=cause):
        run(2000, save=FILE)
    assert FILE.read_text(encoding="utf-8") == changed


def test_a_version_1_file_opens_and_keeps_its_keys():
    shutil.copy(brute.DATA / "results_v1.csv", FILE)
    stored = pd.read_csv(FILE)
    expected = tp.Tally(*stored[["frames", "frame_errors", "bit_errors"]].sum(), 8)
    assert run(1, save=FILE) == counts(FILE) == expected


def test_an_aff3ct_table_is_read_by_its_header():
    first, second = tp.read_results(brute.DATA / "aff3ct.txt")
    assert [first[name] for name in ("ebn0_db", "esn0_db", "frames", "fer", "ber")] == [
        2,
        -1.01,
        1000,
        0.1,
        0.02,
    ]
    assert second["frame_errors"] == 0
    Path("short.txt").write_text("# FER | EP\n0.25 | 0.4\n0.5\n0.5 | x\n")
    with pytest.raises(ValueError, match="line 4"):
        tp.read_results("short.txt")


HEAD = "# Eb/N0 | FRA | FE | FER\n"
ROWS = "1.0 | 100 | 50 | 0.5\n2.0 | 100 | 10 | 0.1\n"


def legend(*paths):
    lines = tp.plot.waterfall(tp.read_results(*paths)).axes[0].lines
    return {
        line.get_label(): list(line.get_xdata()) for line in lines if line.get_gid() == "series"
    }


def test_aff3ct_tables_with_one_name_are_two_curves():
    for folder in ("sc", "list"):
        Path(folder).mkdir()
        Path(folder, "out.txt").write_text(HEAD + ROWS)
    assert legend("sc/out.txt", "list/out.txt", "sc/../sc/out.txt") == {
        "sc/out": [1, 2],
        "list/out": [1, 2],
    }


@pytest.mark.parametrize("between", ["", HEAD, "# * Simulation ---\n" + HEAD])
def test_two_runs_in_one_log_are_two_curves(between):
    Path("log.txt").write_text(HEAD + ROWS + between + ROWS)
    assert legend("log.txt") == {"log, run 1": [1, 2], "log, run 2": [1, 2]}


def test_our_curves_with_one_name_get_labels_that_differ():
    for first in (7, 8):
        code = tp.Code(tp.polar(16), [first, *range(9, 16)])
        tp.simulate(tp.SCDecoder(code), tp.AWGN(1), 50, save=FILE)
    assert list(legend(FILE)) == [f"polar (16, 8), SC sum-product #{n}" for n in (1, 2)]


def test_each_aff3ct_run_has_the_channel_that_it_names():
    def log(channel):
        return (
            f"# * Modem --\n# ** Type = BPSK\n# * Channel --\n# ** Type = {channel}\n{HEAD}{ROWS}"
        )

    Path("log.txt").write_text(log("RAYLEIGH") + log("AWGN"))
    table = tp.read_results("log.txt")
    assert [row["channel"] for row in table] == ["RAYLEIGH"] * 2 + ["AWGN"] * 2
    assert [ax.get_xlabel() for ax in tp.plot.waterfall(table).axes] == [
        "Eb/N0 (dB), RAYLEIGH",
        "Eb/N0 (dB)",
    ]
    Path("log.txt").write_text(log("RAYLEIGH"))
    tp.simulate(tp.SCDecoder(CODE), tp.Rayleigh(0.5), 50, save=FILE)
    assert len(tp.plot.waterfall(tp.read_results("log.txt", FILE)).axes) == 1


def test_progress_rows_do_not_count():
    Path("log.txt").write_bytes(f"{HEAD}1.0 | 10 | 9 | 0.9 *\r{ROWS}3.0 | 5 | 0 | 0 *\r".encode())
    assert [row["fer"] for row in tp.read_results("log.txt")] == [0.5, 0.1]


@pytest.mark.parametrize("row", ["nan | 1 | 1 | 1", "1 | inf | 1 | 1", "1 | -5 | -9 | 1"])
def test_an_aff3ct_row_holds_finite_counts(row):
    Path("log.txt").write_text(HEAD + row)
    with pytest.raises(ValueError, match="line 2"):
        tp.read_results("log.txt")


def test_a_name_saved_again_in_cp1252_is_kept():
    run(100, save=FILE)
    FILE.write_text(FILE.read_text(encoding="utf-8"), encoding="cp1252")
    run(200, save=FILE)
    tp.merge_results([FILE], "merged.csv")
    assert set(pd.read_csv(FILE, encoding="cp1252")["code"]) == {"'" + CODE.circuit.name}
    assert tp.read_results("merged.csv")[0]["code"] == CODE.circuit.name


@pytest.mark.parametrize(("frames", "errors"), [(255_000_000, 1000), (10**12, 1000), (10**9, 3)])
def test_the_interval_of_a_rare_error_is_that_of_a_poisson_count(frames, errors):
    expected = gamma.ppf([0.025, 0.975], [errors, errors + 1]) / frames
    assert tp.Tally(frames, errors, errors, 1).fer_interval() == pytest.approx(
        expected, rel=1e-5, abs=0
    )


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"index_label": "row"},
        {"na_rep": "NA", "quoting": 2},
        {"na_rep": "NA", "index_label": False, "sep": "\t"},
        {"sep": ";", "decimal": ","},
    ],
    ids=["pandas", "named index", "write.csv", "write.table", "write.csv2"],
)
def test_a_file_that_pandas_or_r_has_saved_loads_and_resumes(options):
    erase = partial(tp.simulate, tp.SCDecoder(CODE), tp.BEC(0.3), max_errors=10**6)
    before = erase(300, save=FILE)
    pd.read_csv(FILE).to_csv(FILE, **options)
    assert counts(FILE) == before
    assert erase(500, save=FILE) == counts(FILE) == erase(500)


def test_a_binary_file_is_called_so():
    FILE.write_bytes(b"PK\x03\x04" + bytes(range(256)))
    with pytest.raises(ValueError, match="binary file"):
        tp.read_results(FILE)
