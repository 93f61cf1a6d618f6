"""Each release's programs keep working, and its files keep opening."""

import copy
import json
import pickle
import shutil
from functools import cache

import numpy as np
import pandas as pd
import pytest

import tnpolar as tp
from tests import brute
from tests.released import interface, record

RELEASES = sorted((brute.DATA / "releases").iterdir())
every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
today = cache(lambda: json.loads(json.dumps(interface.describe())))


def read(path):
    return (
        json.loads(path.read_text()) if path.suffix == ".json" else pickle.loads(path.read_bytes())
    )


@every_release
def test_the_interface_is_kept(release):
    assert list(interface.breaks(read(release / "interface.json"), today())) == []


@pytest.mark.parametrize(
    ("change", "is_break"),
    [
        (lambda new: new["names"].pop("polar"), True),
        (lambda new: new["names"]["simulate"].insert(2, new["names"]["simulate"].pop(3)), True),
        (lambda new: new["names"]["design"].pop(4), True),
        (lambda new: new["names"]["polar"].append(["x", "KEYWORD_ONLY", "required"]), True),
        (lambda new: new["classes"]["Code"]["attributes"].pop("rate"), True),
        (lambda new: new["classes"]["Bounds"]["fields"].append("middle"), True),
        (lambda new: new["commands"]["draw"].pop("-o"), True),
        (lambda new: new["commands"]["draw"]["--view"]["choices"].pop(), True),
        (lambda new: new["names"].update(more=None), False),
        (lambda new: new["names"]["polar"].append(["x", "KEYWORD_ONLY", "None"]), False),
        (lambda new: new["commands"]["draw"]["--view"]["choices"].append("more"), False),
    ],
)
def test_the_guard_tells_a_break_from_an_addition(change, is_break):
    change(new := copy.deepcopy(today()))
    assert bool(list(interface.breaks(today(), new))) == is_break


@every_release
@pytest.mark.parametrize("name", record.codes())
@pytest.mark.usefixtures("_quick_compiling")
def test_stored_codes_and_decoders_give_the_same_bits(release, name):
    messages, codewords, logs, decoded = read(release / "frames.json")[name]
    unpickled, decoders = read(release / "decoders.pickle")[name]
    fresh = record.codes()[name]
    for code in (tp.load(release / f"{name}.json"), unpickled):
        assert (code, hash(code), code.circuit.name) == (fresh, hash(fresh), fresh.circuit.name)
        assert code.encode(messages).tolist() == codewords
        assert tp.SCDecoder(code).decode(log_likelihoods=logs).tolist() == decoded[0]
        code.save("again.json")
        assert tp.load("again.json") == fresh
    assert [each.decode(log_likelihoods=logs).tolist() for each in decoders] == decoded
    assert [each.threads for each in decoders[:2]] == [1, 2]


@every_release
def test_other_pickles_open(release):
    assert read(release / "values.pickle") == record.values()
    messages, codewords, *_ = read(release / "frames.json")["polar"]
    assert read(release / "erasure.pickle").decode(1 - 2 * np.array(codewords)).tolist() == messages
    sweep = read(release / "sweep.pickle")
    assert repr(sweep) == repr(tp.plan_sweep(tp.convolutional_polar(8)))
    assert sweep.draw().axes


@every_release
def test_a_stored_schedule_replays(release):
    schedule = tp.plan(record.network(), release / "schedule.json")
    assert [list(pair) for pair in schedule.path] == read(release / "schedule.json")["path"]


@every_release
def test_a_stored_run_resumes_under_its_keys(release):
    shutil.copy(release / "results.csv", "runs.csv")
    record.runs(400, save="runs.csv")
    before, after = pd.read_csv(release / "results.csv"), pd.read_csv("runs.csv")
    added = after[len(before) :]
    assert after[: len(before)].equals(before)
    assert added[["key", "curve"]].values.tolist() == before[["key", "curve"]].values.tolist()
    assert set(zip(added["first_frame"], added["frames"], strict=True)) == {(300, 100)}
