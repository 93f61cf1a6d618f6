import json
import threading
from pathlib import Path

import cotengra
import pandas as pd
import pytest

import tnpolar as tp
from tests import zoo

pytestmark = pytest.mark.usefixtures("_quick_compiling")


def test_rows_cover_every_case_and_are_exact():
    circuits = [tp.convolutional_polar(8), tp.polar(4, q=3), zoo.chain(6)]
    table = tp.compare_schedules(
        circuits, ["bottom-up", "cotengra:greedy"], bits=[0, 3], networks=["raw", "simplified"]
    )
    assert len(table) == 3 * 2 * 2 * 2
    assert all(row["status"] == "ok" and row["deviation"] < 1e-12 for row in table)
    assert all(row["peak_bytes"] >= 8 * 2 ** row["width"] for row in table)


def test_any_networks_stand_in_one_table():
    raw = tp.decoder_network(tp.polar(4), bit=2)
    raw.save_shape("raw.json")
    given = [raw, tp.simplify(raw), "ab,bc,cd->ad", raw.to_quimb(), Path("raw.json"), tp.polar(2)]
    table = tp.compare_schedules(given, ["bottom-up"], bits=[1], sizes=3)
    assert [(row["code"], row["bit"], row["network"]) for row in table] == [
        ("polar", 2, "raw"),
        ("polar", 2, "simplified"),
        ("ab,bc,cd->ad", None, "given"),
        ("network 3", None, "given"),
        ("raw.json", None, "given"),
        ("polar", 1, "simplified"),
    ]
    assert table[0]["cost"] == table[3]["cost"] == table[4]["cost"]
    assert table[2]["cost"] == 2 * 3**3
    assert all(row["status"] == "ok" and row["gap"] == 0 for row in table)
    assert tp.compare_schedules({"mine": ("ab,b", 4)}, "exact")[0]["code"] == "mine"


def test_the_table_shows_the_spread_over_the_seeds():
    def by_seed(inputs, output, size_dict, seed):
        return [[(1, 2), (0, 1)], [(0, 1), (0, 1)], [(0, 2), (0, 1)]][seed - 5]

    # In these three orders the steps cost 60 + 30, 24 + 40 and 120 + 120.
    network = "ab,bc,cd->ad", [(2, 3), (3, 4), (4, 5)]
    mine, greedy = tp.compare_schedules(network, [by_seed, "opt_einsum:greedy"], seed=5)
    figures = [mine[name] for name in ("seeds", "cost_min", "cost", "cost_max", "writes", "gap")]
    assert figures == [3, 64, 90, 240, 15 + 10, 26 / 64]
    assert greedy["seeds"] == 1
    for x in ("length", "plan_seconds"):
        spread = tp.plot.schedules([mine, greedy], x=x).axes[0].collections[0].get_segments()[0]
        assert spread[1, 1] / spread[0, 1] == pytest.approx(240 / 64)


def test_the_sweep_is_compared_on_each_tree():
    trees = {"natural": ((0, 2), (1, 3)), "chain": (0, (1, (2, 3)))}
    table = tp.compare_sweeps(tp.polar(4), trees=trees)
    assert [row["tree"] for row in table[3:]] == list(trees)
    assert table[3]["cost"] == 4 * 4 < table[4]["cost"]  # Each gate takes 4 products.
    rows = {row["tree"]: row for row in tp.compare_sweeps(tp.convolutional_polar(64), trees="all")}
    assert rows["even-odd"]["cost"] == rows["levels"]["cost"] < rows[None]["cost"] / 100
    assert (rows["halves"]["status"], rows["halves"]["width"]) == ("too wide to run", 32)
    assert len(tp.plot.schedules(table).axes[0].lines) == 5
    with pytest.raises(ValueError, match="'even-odd'"):
        tp.compare_sweeps(tp.polar(4), trees=["best"])


def test_limits_and_faults_are_rows():
    def endless(inputs, output, size_dict):
        while True:
            pass

    def faulty(inputs, output, size_dict):
        raise RuntimeError("no idea")

    threads = threading.active_count()
    table = tp.compare_schedules(tp.polar(8), [endless, faulty], bits=[1], time_limit=0.5)
    statuses = ["planning passed the time limit", "planning failed: RuntimeError: no idea"]
    assert [row["status"] for row in table] == statuses
    assert threading.active_count() == threads
    (row,) = tp.compare_schedules(tp.polar(128), ["bottom-up"], bits=[1], networks=["raw"])
    assert (row["status"], row["contract_seconds"]) == ("over the memory limit", None)
    assert row["width"] > 30


@pytest.mark.filterwarnings("ignore")
def test_a_users_hyper_optimizer_serves_more_than_one_network():
    hyper = cotengra.HyperOptimizer(["greedy"], max_repeats=2, parallel=False, optlib="random")
    table = tp.compare_schedules([tp.polar(4), tp.polar(8)], {"mine": hyper}, bits=[1])
    assert [row["status"] for row in table] == ["ok", "ok"]


def test_saved_paths_replay_without_the_planner():
    circuit = tp.convolutional_polar(16)
    first = tp.compare_schedules(circuit, {"a": "opt_einsum:greedy"}, save_paths="paths")
    again = tp.compare_schedules(circuit, {"a": "bottom-up"}, replay="paths")
    assert [row["cost"] for row in again] == [row["cost"] for row in first]


def test_a_table_is_saved_with_its_names_as_text():
    table = tp.compare_schedules(
        tp.branching_mera(tp.polar(4).levels, name="=A1<b>"), ["bottom-up"]
    )
    table.save("table.csv")
    table.save("table.json")
    frame = pd.read_csv("table.csv")
    assert (set(frame["code"]), list(frame["cost"])) == (
        {"'=A1<b>"},
        [row["cost"] for row in table],
    )
    assert json.loads(Path("table.json").read_text())["rows"] == table.rows
    assert "<b>" not in table._repr_html_()


def test_the_sweep_saves_a_factor_near_the_length_over_its_log():
    separate, shared, _ = tp.compare_sweeps(tp.polar(32))
    assert (
        shared["cost"] == 2 * 32 * 5
    )  # Each gate takes 4 products, which both of its steps share.
    assert separate["cost"] > 32 * 31 * 16  # Each of N - 1 gates has 16 entries.


def test_leaving_out_the_rules_leaves_their_gates():
    gates = {row["left_out"]: row["gates"] for row in tp.compare_rules(tp.polar(16), 0)}
    assert (gates["none"], gates["all_known"], gates["all_uniform"], gates["all"]) == (
        15,
        15,
        32,
        32,
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"planners": ["best"]}, "'bottom-up'"),
        ({"bits": [8]}, "between 0 and 7"),
        ({"replay": "x"}, "no folder"),
        ({"seeds": 0}, "seeds"),
    ],
)
def test_a_bad_setting_is_refused_before_any_work(options, cause):
    with pytest.raises(ValueError, match=cause):
        tp.compare_schedules(tp.polar(8), **options)


def test_a_quantum_code_is_compared_by_its_circuit():
    code = tp.quantum.CSSCode(tp.polar(8), [0], [7])
    own, plain = (tp.compare_schedules(each, ["bottom-up"]) for each in (code, tp.polar(8)))
    assert [row["cost"] for row in own] == [row["cost"] for row in plain]
