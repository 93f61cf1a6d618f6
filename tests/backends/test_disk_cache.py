"""Compiled code on disk: it spares a second process the compiler, and can do no harm."""

import errno
import os
import subprocess
import sys
from collections import OrderedDict
from dataclasses import replace
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np
import pytest

import tnpolar as tp
from tnpolar.backends.llvm import disk_cache, keys, loading
from tnpolar.backends.llvm.builder import pipeline, target

pytestmark = pytest.mark.usefixtures("_quick_compiling")
CODE = tp.Code(tp.convolutional_polar(8), [3, 5, 6, 7])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TNPOLAR_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def compiles(monkeypatch):
    """Whether a code's decoder is compiled in what is like a new process. It must decode right."""
    calls, compile_once = [], pipeline.object_file_of
    monkeypatch.setattr(pipeline, "object_file_of", lambda *a: calls.append(a) or compile_once(*a))

    def in_new_process(code=CODE, **settings):
        monkeypatch.setattr(loading, "_loaded", WeakValueDictionary())
        monkeypatch.setattr(loading, "_recent", OrderedDict())
        disk_cache._names_in.cache_clear()
        calls.clear()
        decoder = tp.SCDecoder(code, **settings)
        has_compiled = bool(calls)
        messages = np.random.default_rng(0).integers(2, size=(40, code.dimension))
        assert (decoder.decode(4.0 - 8.0 * code.encode(messages)) == messages).all()
        return has_compiled

    return in_new_process


def test_a_second_process_compiles_nothing(folder, compiles):
    assert [compiles(), compiles()] == [True, False]


def test_a_code_gets_the_kernels_that_another_left_and_compiles_the_rest(folder, compiles):
    other = tp.Code(tp.convolutional_polar(16), range(6, 16))
    assert [compiles(), compiles(other), compiles(other), compiles()] == [True, True, False, False]
    first, second = (disk_cache._read(path).names for path in folder.iterdir())
    assert not first & second


def test_gates_of_one_name_and_shape_never_share_a_decoder(folder, compiles):
    for rule in (lambda a, b, c: (a ^ b & c, b, c), lambda a, b, c: (a ^ (b | c), b, c)):
        gate = tp.Gate.from_function(rule, 3, name="mine")
        level = tp.Level([tp.Row(gate, offset=1), tp.Row(tp.CNOT)])
        assert compiles(tp.Code(tp.branching_mera([level] * 3), range(8)))


@pytest.mark.parametrize("what", ["version", "source", "LLVM", "features", "format"])
def test_all_that_affects_the_code_is_in_its_key(folder, compiles, monkeypatch, request, what):
    compiles()
    request.addfinalizer(keys.compiler_identity.cache_clear)
    keys.compiler_identity.cache_clear()
    host, read = target.host(), Path.read_bytes
    changes = {
        "version": (tp, "__version__", "0.0.0"),
        "source": (Path, "read_bytes", lambda p: read(p) + b"#" * (p.name == "unrolled.py")),
        "LLVM": (keys.llvm, "llvm_version_info", (1, 0, 0)),
        "features": (target, "host", lambda: replace(host, cpu="", features="")),
    }
    if what in changes:
        monkeypatch.setattr(*changes[what])
    assert compiles(rule="min-sum" if what == "format" else "sum-product")


@pytest.mark.parametrize("value", [lambda: 0, object(), [1], np.zeros(2)])
def test_a_value_that_a_key_might_not_tell_apart_is_refused(value):
    with pytest.raises(TypeError, match="cannot be keyed"):
        keys.key_of(value)


DAMAGES = {
    "empty": lambda data: b"",
    "cut in its head": lambda data: data[:60],
    "cut at its end": lambda data: data[:-1],
    "a flipped bit": lambda data: data[:-900] + bytes([data[-900] ^ 1]) + data[-899:],
    "a changed name": lambda data: data.replace(b"\nf", b"\ng", 1),
    "zeros": lambda data: bytes(len(data)),
    "another version": lambda data: data.replace(b"code 1", b"code 2", 1),
}


@pytest.mark.parametrize("damage", DAMAGES.values(), ids=DAMAGES)
def test_a_damaged_entry_is_made_again(folder, compiles, damage):
    compiles()
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_an_entry_under_the_name_of_another_is_not_taken_for_it(folder, compiles):
    compiles()
    (first,) = folder.iterdir()
    compiles(rule="min-sum")
    (second,) = set(folder.iterdir()) - {first}
    first.write_bytes(second.read_bytes())
    assert compiles()


@pytest.mark.parametrize("number", [errno.ENOSPC, errno.EROFS])
@pytest.mark.parametrize("step", [(disk_cache.tempfile, "mkstemp"), (os, "replace")])
def test_a_full_or_read_only_disk_only_turns_it_off(folder, compiles, monkeypatch, step, number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(*step, fail)
    assert [compiles(), compiles()] == [True, True]
    assert not list(folder.iterdir())


def test_a_file_in_place_of_the_folder_only_turns_it_off(folder, compiles):
    folder.write_text("mine")
    assert [compiles(), compiles()] == [True, True]
    assert folder.read_text() == "mine"


def test_an_empty_name_turns_it_off(compiles, monkeypatch, tmp_path):
    monkeypatch.setenv("TNPOLAR_CACHE", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert [compiles(), compiles()] == [True, True]
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have other folders")
def test_by_default_it_is_a_private_folder_in_the_users_cache(compiles, monkeypatch, tmp_path):
    monkeypatch.delenv("TNPOLAR_CACHE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    usual = os.umask(0)
    try:
        compiles()
    finally:
        os.umask(usual)
    paths = [tmp_path / "tnpolar", *(tmp_path / "tnpolar").iterdir()]
    assert [path.stat().st_mode & 0o777 for path in paths] == [0o700, 0o600]


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
@pytest.mark.parametrize("mode", [0o770, 0o707, 0o1777, "another owner"])
def test_a_folder_that_others_can_write_to_is_not_used(folder, compiles, monkeypatch, mode):
    compiles()
    if mode == "another owner":
        monkeypatch.setattr(os, "geteuid", lambda: folder.stat().st_uid + 1)
    else:
        folder.chmod(mode)
    assert [compiles(), compiles(rule="min-sum")] == [True, True]
    assert len(list(folder.iterdir())) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such modes")
def test_nor_is_such_an_entry(folder, compiles):
    compiles()
    next(folder.iterdir()).chmod(0o666)
    assert [compiles(), compiles()] == [True, False]


def test_past_its_size_it_drops_what_was_unused_longest_and_nothing_else(folder, monkeypatch):
    monkeypatch.setattr(disk_cache, "MOST_BYTES", 3500)
    family = keys.key_of("family")

    def found(*names):
        return {name for each in disk_cache.entries_with(family, names) for name in each.names}

    for name in "abc":
        disk_cache.store(family, disk_cache.CacheEntry(frozenset(name), bytes(1000)))
    (folder / "thesis.kernels").write_bytes(bytes(9000))
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    assert found("a", "c") == {"a", "c"}
    disk_cache.store(family, disk_cache.CacheEntry(frozenset("d"), bytes(1000)))
    assert found(*"abcd") == {"a", "c", "d"}
    assert (folder / "thesis.kernels").stat().st_size == 9000


def test_real_processes_share_a_folder_whatever_their_hash_seeds(folder):
    script = (
        "import sys, tnpolar as tp\n"
        "from tnpolar.backends.llvm.builder import pipeline\n"
        "if sys.argv[1] == 'later': del pipeline.object_file_of\n"
        "print(tp.SCDecoder(tp.Code(tp.polar(4), [2, 3])).decode([-2.0, 1.5, 0.5, 3.0]))"
    )
    for turn, seeds in [("first", "12"), ("later", "3")]:
        command = [sys.executable, "-c", script, turn]
        running = [
            subprocess.Popen(command, stdout=-1, env=os.environ | {"PYTHONHASHSEED": seed})
            for seed in seeds
        ]
        assert {process.communicate()[0].strip() for process in running} == {b"[1 0]"}
    assert len(list(folder.iterdir())) == 1
