import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.program.build import program_of
from tests.program.test_interpreter import CODES, SWEPT
from tnpolar.program import files

SAMPLES = sorted((brute.DATA / "programs").glob("*.json"))
SMALL = tp.Code(tp.polar(8), [3, 5, 6, 7])
EVERY = CODES | {
    name: zoo.random_code(each, np.random.default_rng(0)) for name, each in SWEPT.items()
}


@pytest.mark.parametrize("code", EVERY.values(), ids=EVERY)
def test_a_program_comes_back_from_a_file_and_from_a_pickle(code):
    for program in (program_of(code), program_of(code, "min-sum", 2)):
        program.save("program.json")
        for again in (tp.load("program.json"), pickle.loads(pickle.dumps(program))):
            assert (again, hash(again), str(again)) == (program, hash(program), str(program))


def test_programs_differ_by_code_rule_policy_and_tree():
    other_tree = tp.Code(tp.polar(8).with_tree((((0, 1), (2, 3)), ((4, 5), (6, 7)))), SMALL.info)
    programs = [program_of(SMALL), program_of(SMALL, "min-sum"), program_of(SMALL, size=2)]
    programs += [program_of(tp.Code(tp.polar(8), [7])), program_of(other_tree)]
    assert len({*programs, program_of(SMALL)}) == len(programs)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_the_samples_of_each_version_find_the_likeliest_codeword(path):
    """Each is a full list, or SC for a word that stands out."""
    program = tp.load(path)
    code, rng, q = program.code, np.random.default_rng(0), program.code.circuit.q
    messages = np.indices((q,) * code.dimension).reshape(code.dimension, -1).T
    logs = rng.normal(size=(20, code.length, q))
    best = messages[logs[:, np.arange(code.length), code.encode(messages)].sum(axis=2).argmax(1)]
    if program.policy == "SC":
        logs += 9.0 * (code.encode(best)[..., None] == np.arange(q))
    np.testing.assert_array_equal(program.run(log_likelihoods=logs), best)


def test_the_samples_have_every_operation():
    saved = [json.loads(path.read_text()) for path in SAMPLES]
    assert {each["operation"] for one in saved for each in one["operations"]} == set(
        files._OPERATIONS
    )


def test_only_a_program_with_a_doubt_needs_version_2():
    assert {json.loads(path.read_text())["version"] for path in SAMPLES} == {1, 2}
    for options, version in [({}, 1), ({"adaptive": True, "doubt": 1 / 3}, 2)]:
        program = tp.ListDecoder(SMALL, 2, **options).program
        program.save("program.json")
        assert json.loads(Path("program.json").read_text())["version"] == version
        assert tp.load("program.json") == program


def test_a_loaded_program_needs_no_planning(monkeypatch):
    program_of(SMALL).save("program.json")
    monkeypatch.setattr("tnpolar.sweep.planners.draft_of", None)
    llr = 1 - 2.0 * SMALL.encode([1, 0, 1, 1])
    assert tp.load("program.json").run(llr).tolist() == [1, 0, 1, 1]


@pytest.mark.parametrize(
    ("damage", "phrase"),
    [
        (lambda saved: saved["operations"][1]["targets"].reverse(), "damaged"),
        (lambda saved: saved["operations"].pop(), "damaged"),
        (lambda saved: saved.pop("tables"), "damaged"),
        (lambda saved: saved.pop("checksum"), "damaged"),
        (lambda saved: saved.update(rule="min-sum"), "damaged"),
        (lambda saved: saved.update(version=3), "upgrade"),
        (lambda saved: saved.pop("version"), "version"),
    ],
)
def test_a_damaged_file_is_refused(damage, phrase):
    program_of(SMALL).save("program.json")
    damage(saved := json.loads(Path("program.json").read_text()))
    Path("program.json").write_text(json.dumps(saved))
    with pytest.raises(ValueError, match=rf"program\.json: .*{phrase}"):
        tp.load("program.json")


def test_a_file_that_is_only_laid_out_anew_still_opens():
    program_of(SMALL).save("program.json")
    text = json.dumps(json.loads(Path("program.json").read_text()), indent=4, sort_keys=True)
    Path("program.json").write_text(text, encoding="utf-16", newline="\r\n")
    assert tp.load("program.json") == program_of(SMALL)


def test_a_file_too_large_to_load_is_not_written(monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_SIZE", 2000)
    with pytest.raises(ValueError, match="over the limit"):
        program_of(SMALL).save("program.json")
    assert not Path("program.json").exists()
