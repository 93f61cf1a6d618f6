"""Each release's programs keep working, and its files keep opening."""

import copy
import json
import pickle
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import tnpolar as tp
from tests import brute
from tests.released import interface, later_samples, record

RELEASES = sorted((brute.DATA / "releases").iterdir())
LATER = [folder for folder in RELEASES if folder.name != "35b2a47"]
later_releases = pytest.mark.parametrize("release", LATER, ids=lambda folder: folder.name)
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


def check_resuming(stored, run):
    """The file has 300 frames of each point. Asked for 400, each point adds 100 under its key."""
    shutil.copy(stored, "runs.csv")
    run(400, save="runs.csv")
    before, after = pd.read_csv(stored), pd.read_csv("runs.csv")
    added = after[len(before) :]
    assert after[: len(before)].equals(before)
    assert added[["key", "curve"]].values.tolist() == before[["key", "curve"]].values.tolist()
    assert set(zip(added["first_frame"], added["frames"], strict=True)) == {(300, 100)}


@every_release
@pytest.mark.usefixtures("_quick_compiling")
def test_a_stored_run_resumes_under_its_keys(release):
    check_resuming(release / "results.csv", record.runs)


@later_releases
@pytest.mark.usefixtures("_quick_compiling")
def test_stored_runs_of_the_later_codes_and_channels_resume(release):
    check_resuming(release / "later_results.csv", later_samples.runs)


@later_releases
@pytest.mark.parametrize("name", later_samples.codes())
@pytest.mark.usefixtures("_quick_compiling")
def test_the_later_kinds_of_code_and_decoder_give_the_same_bits(release, name):
    messages, codewords, logs, decoded = read(release / "later_frames.json")[name]
    unpickled, decoders = read(release / "later_decoders.pickle")[name]
    fresh = later_samples.codes()[name]
    for code in (tp.load(release / f"{name}.json"), unpickled):
        assert (code, hash(code), code.circuit.tree) == (fresh, hash(fresh), fresh.circuit.tree)
        assert code.encode(messages).tolist() == codewords
    assert [each.decode(log_likelihoods=logs).tolist() for each in decoders] == decoded


@later_releases
def test_each_version_of_the_code_format_has_a_sample(release):
    versions = {
        read(release / f"{name}.json")["version"]
        for name in [*record.codes(), *later_samples.codes(), "quantum"]
    }
    assert versions == set(range(1, 5))


@later_releases
def test_the_later_values_and_the_quantum_decoder_open(release):
    assert read(release / "later_values.pickle") == later_samples.values()
    assert tp.load(release / "quantum.json") == later_samples.QUANTUM
    decoder, syndromes, corrections = read(release / "quantum_decoder.pickle")
    np.testing.assert_array_equal(decoder.decode(*syndromes), corrections)


@later_releases
def test_stored_networks_open(release):
    fresh = record.network()
    assert tp.as_network(release / "network.json").to_equation() == fresh.to_equation()
    unpickled = read(release / "network.pickle")
    np.testing.assert_allclose(unpickled.log_value(), fresh.log_value())
    np.testing.assert_allclose(tp.simplify(unpickled).log_value(), fresh.log_value())


@later_releases
def test_tables_are_exported_as_they_were(release):
    for name in ("table.csv", "table.json"):
        later_samples.TABLE.save(name)
        assert Path(name).read_bytes() == (release / name).read_bytes()


@later_releases
@pytest.mark.parametrize("name", later_samples.SEARCHES)
@pytest.mark.usefixtures("_quick_compiling")
def test_a_stored_search_resumes(release, name):
    shutil.copytree(release / name, name)
    (saved,) = read(release / name / "search.json")["points"]
    (counted,) = tp.read_results(release / name / "runs.csv")
    (found,) = later_samples.SEARCHES[name](save=name, max_frames=400)
    assert found.code.info.tolist() == saved["code"]["info"]
    assert (counted["frames"], found.tally.frames) == (300, 400)
    assert [row["frames"] for row in tp.read_results(f"{name}/runs.csv")] == [400]
    later_samples.SEARCHES[name](save=name, rounds=2, max_frames=1)
    assert read(Path(name, "search.json"))["points"][0]["rounds"] == 2


@later_releases
def test_the_names_on_the_command_line_keep_their_meaning(release):
    assert later_samples.meanings() == read(release / "names.json")
