import json
import threading
from pathlib import Path

import cotengra
import pandas as pd
import pytest

import tnpolar as tp
from tests import zoo


def test_rows_cover_every_case_and_are_exact():
    circuits = [tp.convolutional_polar(8), tp.polar(4, q=3), zoo.chain(6)]
    table = tp.compare_schedules(
        circuits, ["bottom-up", "cotengra:greedy"], bits=[0, 3], networks=["raw", "simplified"]
    )
    assert len(table) == 3 * 2 * 2 * 2
    assert all(row["status"] == "ok" and row["deviation"] < 1e-12 for row in table)
    assert all(row["peak_bytes"] >= 8 * 2 ** row["width"] for row in table)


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
    ],
)
def test_a_bad_setting_is_refused_before_any_work(options, cause):
    with pytest.raises(ValueError, match=cause):
        tp.compare_schedules(tp.polar(8), **options)
