"""Studies, in this process and on executors."""

import csv
import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import cutwave


def test_the_rows_are_those_of_the_table(blast, device):
    varied = {"bodies.0.density": np.array([2, -1]), "bodies.0.velocity": [(0, 0), (0, 0.5)]}
    rows = cutwave.sweep(blast, varied, out="s", device=device)
    assert [row["status"] for row in rows] == ["done", "done", "failed", "failed"]
    assert rows[1]["bodies.0.velocity"] == (0, 0.5) and "density" in rows[2]["error"]
    with open("s/sweep.csv", newline="") as file:
        for row, written in zip(rows, csv.DictReader(file), strict=True):
            assert list(row) == list(written)
            for name in [name for name in row if name.startswith(("block.", "gauge."))]:
                assert row[name] == (float(written[name]) if written[name] else None)
    alone = cutwave.run(cutwave.Case(blast, {"bodies.0.density": 2}), device=device)
    assert rows[0]["block.impulse_x"] == alone.summary["bodies"][0]["impulse_x"]


def test_the_command_takes_up_a_sweep_from_python(blast):
    Path("blast.json").write_text(json.dumps(blast))
    cutwave.sweep("blast.json", {"bodies.0.density": [2, 4.5]})
    command = [sys.executable, "-m", "cutwave", "sweep", "blast.json", "--vary", "bodies.0.density=2,4.5,8"]
    assert "Runs: 3, of which 2 done before" in subprocess.check_output(command, text=True)


@pytest.mark.parametrize(
    ("varied", "words"),
    [({}, "nothing"), ({"time.cfl": 0.3}, "list"), ({"time.cfl": []}, "no values"), ({"time.cf": [0.3]}, "cfl")],
)
def test_a_slip_writes_nothing(blast, varied, words):
    with pytest.raises(cutwave.InputError, match=words):
        cutwave.sweep(blast, varied, out="s")
    assert not Path("s").exists()


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_a_pool_gives_the_same_rows(blast, pool):
    varied = {"bodies.0.motion": ["free", "fixed", {"prescribed": {"x": "0 * sqrt(0.1 - t)"}}]}
    expected = cutwave.sweep(blast, varied, "here", device="cpu")
    assert [row["status"] for row in expected] == ["done", "done", "failed"]
    with pool(2) as executor:
        assert cutwave.sweep(blast, varied, "there", executor, device="cpu") == expected


def test_a_broken_pool_leaves_failed_rows_that_run_next_time(blast):
    varied = {"bodies.0.density": [2, 4]}
    with ProcessPoolExecutor(1, initializer=os._exit, initargs=(1,)) as executor:
        rows = cutwave.sweep(blast, varied, "s", executor)
    assert all(row["status"] == "failed" and "BrokenProcessPool" in row["error"] for row in rows)
    assert [(row["status"], row["error"]) for row in cutwave.sweep(blast, varied, "s")] == [("done", None)] * 2


def test_an_interruption_stops_the_workers(endless):
    def interrupt_once_under_way(*_):
        if Path("s/title_a/checkpoint_previous.bin").exists():
            signal.setitimer(signal.ITIMER_REAL, 0)
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGALRM, interrupt_once_under_way)
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        cutwave.sweep(endless, {"title": ["a", "b"]}, "s", executor, checkpoint_seconds=0.05)
    signal.signal(signal.SIGALRM, previous)
    assert cutwave.Result.load("s/title_a").summary["status"] == "interrupted"
    assert not Path("s/title_b").exists()


def test_dask_resumes_the_run_of_a_worker_that_is_killed(blast, wait_until):
    # Workers get the outline, and have no such file in their own folder.
    Path("block.csv").write_text("0.7,0.3\n1.0,0.4\n0.9,0.8\n0.6,0.7\n")
    changes = {"bodies.0.shape": {"file": {"path": "block.csv"}}, "time.end": 70, "output.snapshots": {"count": 9}}
    case, varied = cutwave.Case(blast, changes), {"bodies.0.density": [30, 60]}
    first = Path("s/density_30")
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with cluster, Client(cluster) as client, ThreadPoolExecutor(1) as thread:
        client.run(os.chdir, Path.cwd().parent)
        workers = client.run(os.getpid).values()
        study = thread.submit(
            cutwave.sweep, case, varied, "s", client.get_executor(), device="cpu", checkpoint_seconds=0.02
        )
        wait_until(lambda: study.done() or (first / "snapshots/fields_00001.vti").exists())
        victim = next(worker for worker in workers if is_at_work_in(worker, first))
        os.kill(victim, signal.SIGKILL)
        assert not (first / "summary.json").exists()
        began = (first / "snapshots/fields_00000.vti").stat().st_mtime_ns
        rows = study.result(240)
        assert victim not in client.run(os.getpid).values()
    assert [row["status"] for row in rows] == ["done"] * 2
    assert (first / "snapshots/fields_00000.vti").stat().st_mtime_ns == began, "it was started again, not resumed"
    whole = cutwave.run(cutwave.Case(case, {"bodies.0.density": 30}), device="cpu").folder
    for file in ["final.npz", "bodies/block.csv"]:
        assert (first / file).read_bytes() == (whole / file).read_bytes()
    assert rows[0]["block.peak_force"] == cutwave.Result.load(whole).summary["bodies"][0]["peak_force"]


def is_at_work_in(process, folder):
    return any(Path(file.path).parent == folder.resolve() for file in psutil.Process(process).open_files())
