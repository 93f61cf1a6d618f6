"""Real processes, killed at a bad time. Every server listens on loopback."""

import json
import resource
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pandas as pd
import pytest
from distributed import Client, LocalCluster

import tnpolar as tp
from tests import zoo

CODE, CHANNEL = tp.Code(zoo.toffoli(6), range(48, 64)), tp.AWGN(0.7)
FILE = Path("runs.csv")
ENDLESS = 10**9


@cache
def undisturbed(frames):
    return tp.simulate(tp.SCDecoder(CODE), CHANNEL, frames, ENDLESS)


def command(frames, *more):
    if not Path("code.json").exists():
        CODE.save("code.json")
    options = (
        f"code.json --channel sigma:0.7 --max-frames {frames} --max-errors {ENDLESS} -o {FILE}"
    )
    return ["tnpolar", "simulate", *options.split(), "--quiet", *more]


@contextmanager
def started(arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", *arguments], **quiet | options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def saved():
    rows = tp.read_results(FILE) if FILE.exists() else []
    return tp.Tally(
        *(sum(row[n] for row in rows) for n in ("frames", "frame_errors", "bit_errors")), 16
    )


@pytest.mark.parametrize(("kill", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_a_killed_run_resumes_to_the_same_counts(kill, status):
    def hear_ctrl_c():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with started(command(ENDLESS, "--workers", "2"), preexec_fn=hear_ctrl_c) as process:
        wait_for(lambda: saved().frames)
        process.send_signal(kill)
        assert process.wait(60) == status
    frames = saved().frames + 12_345
    assert tp.simulate(tp.SCDecoder(CODE), CHANNEL, frames, ENDLESS, save=FILE) == undisturbed(
        frames
    )


def test_two_runs_on_one_file_count_no_frame_twice():
    with started(command(300_000)) as first, started(command(400_001)) as second:
        assert (first.wait(120), second.wait(120)) == (0, 0)
    assert saved() == undisturbed(400_001)
    assert pd.read_csv(FILE)["frames"].sum() == 400_001


def test_a_full_disk_loses_nothing():
    tp.simulate(tp.SCDecoder(CODE), CHANNEL, 1000, ENDLESS, save=FILE)
    before, arguments = FILE.read_bytes(), command(5000)

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 30,) * 2)

    with started(arguments, preexec_fn=little_room) as process:
        assert process.wait(120) == 2
        assert "running again resumes" in process.stderr.read()
    assert FILE.read_bytes() == before
    assert tp.simulate(tp.SCDecoder(CODE), CHANNEL, 5000, ENDLESS, save=FILE) == undisturbed(5000)


def test_a_cluster_that_loses_a_worker_gives_the_same_counts():
    local = "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0"
    local += " --scheduler-file cluster.json"
    worker = ["dask", "worker", "--no-nanny", "--nthreads", "1", *local.split()]
    silent = {"stderr": subprocess.DEVNULL}
    with (
        started(["dask", "scheduler", "--port", "0", *local.split()], **silent),
        started(worker, **silent) as doomed,
        Client(scheduler_file="cluster.json", timeout=120) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        client.wait_for_workers(1, timeout=120)
        running = pool.submit(
            tp.simulate, tp.SCDecoder(CODE), CHANNEL, 400_001, ENDLESS, client=client
        )
        wait_for(lambda: any(client.processing().values()))
        doomed.kill()
        assert not running.done()
        with started(worker, **silent):
            assert running.result(120) == undisturbed(400_001)
            compiled = client.run(lambda: tp.simulation.tasks._unpickled.cache_info().misses)
            assert list(compiled.values()) == [1]
            address = json.loads(Path("cluster.json").read_text())["address"]
            with started(command(5000, "--scheduler", address)) as process:
                assert process.wait(120) == 0
    assert saved() == undisturbed(5000)


def test_a_cluster_with_no_worker_yet_is_given_tasks_and_grows():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False}
    with (
        LocalCluster(n_workers=0, protocol="tcp", threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=1, interval="100ms")
        found = tp.simulate(tp.SCDecoder(CODE), CHANNEL, 5000, ENDLESS, client=client)
    assert found == undisturbed(5000)
