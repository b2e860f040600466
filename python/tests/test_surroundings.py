"""The package among threads, signals, notebooks and shells."""

import doctest
import importlib.metadata
import json
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import cutwave

PROJECT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("cutwave")


def test_the_wheel_is_abi3_and_typed():
    package = importlib.metadata.distribution("cutwave")
    assert "-abi3-" in package.read_text("WHEEL")
    assert {"py.typed", "_native.pyi"} <= {file.name for file in package.files}
    assert subprocess.check_output([COMMAND, "--version"], text=True).split() == ["cutwave", cutwave.__version__]


def test_the_command_writes_what_run_writes(blast):
    blast["output"] |= {"frames": {"count": 2}, "snapshots": {"count": 2}}
    Path("blast.json").write_text(json.dumps(blast))
    subprocess.run([COMMAND, "run", "blast.json", "--out", "a"], check=True)
    folder = cutwave.run("blast.json").folder
    assert folder == Path("out/blast").absolute()
    by_command, by_run = ({file.relative_to(top) for file in top.rglob("*.*")} for top in [Path("a"), folder])
    assert by_command == by_run
    for file in by_run:
        if not file.name.startswith(("checkpoint", "summary", "report")):
            assert (folder / file).read_bytes() == ("a" / file).read_bytes(), file
    assert subprocess.run([COMMAND, "run", "nowhere.json"], check=False).returncode == 2


def test_another_thread_runs_during_a_step():
    simulation = cutwave.Simulation(cutwave.Case("quadrants", {"domain.cells": [600, 600]}), device="cpu", threads=1)
    go, seen = threading.Event(), []
    other = threading.Thread(target=lambda: go.wait() and seen.append("other"))
    other.start()
    # With this interval, Python itself never takes the GIL away.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        go.set()
        for _ in range(20):
            simulation.step()
        seen.append("stepped")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert seen == ["other", "stepped"]


@pytest.mark.parametrize(
    ("arguments", "folder"),
    [
        (["-c", "import cutwave; cutwave.run('case.json', 'a', checkpoint_seconds=0.05)"], "a"),
        (
            ["-c", "import cutwave; cutwave.sweep('case.json', {'title': ['x']}, 'a', checkpoint_seconds=0.05)"],
            "a/title_x",
        ),
        (["-m", "cutwave", "run", "case.json", "--out", "a", "--checkpoint-seconds", "0.05"], "a"),
    ],
)
def test_ctrl_c_saves_a_run_and_ends_it(endless, wait_until, arguments, folder):
    Path("case.json").write_text(json.dumps(endless))

    def heeds_ctrl_c():
        # A shell starts its background jobs with the signal ignored.
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL, preexec_fn=heeds_ctrl_c) as process:
        try:
            wait_until(Path(folder, "checkpoint_previous.bin").exists)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) in [130, -signal.SIGINT]
        finally:
            process.kill()
    summary = cutwave.Result.load(folder).summary
    assert summary["status"] == "interrupted"
    assert cutwave.Simulation.resume(folder).steps == summary["steps"] > 0


def test_a_simulation_goes_on_after_an_interruption(endless):
    simulation = cutwave.Simulation(endless)
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with pytest.raises(KeyboardInterrupt):
        simulation.finish()
    signal.signal(signal.SIGALRM, previous)
    steps = simulation.steps
    simulation.step()
    assert simulation.steps == steps + 1 and simulation.conservation().mass < 1e-4


def test_a_notebook_gets_progress_and_pictures(blast, monkeypatch):
    monkeypatch.setenv("IPYTHONDIR", str(Path("ipython").absolute()))
    shell = InteractiveShell.instance()
    monkeypatch.setattr(shell, "kernel", object(), raising=False)
    with capture_output() as captured:
        result = cutwave.run(blast, progress=True)
    assert re.match(
        r'<progress .* t = .*<img alt="" src="data:image/png;base64,iVBOR', captured.outputs[0].data["text/html"]
    )
    for shown in [result, cutwave.Simulation(blast)]:
        assert shown._repr_png_().startswith(b"\x89PNG")


def test_progress_is_silent_in_a_log_unless_it_is_asked_for(blast, capsys):
    cutwave.Simulation(blast).finish()
    assert capsys.readouterr().err == ""
    cutwave.Simulation(blast).finish(progress=True)
    assert "%  t = " in capsys.readouterr().err


@pytest.mark.parametrize("name", ["", "._case", "._simulation", "._sweep"])
def test_the_docstrings_run(name):
    outcome = doctest.testmod(sys.modules["cutwave" + name])
    assert outcome.attempted > 0 and outcome.failed == 0


def example(name):
    return subprocess.check_output([sys.executable, PROJECT / "python/examples" / name, "a"], text=True)


def test_the_controller_holds_the_plate_with_the_torque_of_theory():
    angle, torque, theory = map(float, re.findall(r"\d+\.\d+", example("hold_plate.py")))
    assert angle == pytest.approx(10, abs=0.1)
    assert torque == pytest.approx(theory, rel=0.1)
    assert cutwave.Result.load("a").summary["conservation"]["energy"] < 1e-5


def test_a_heavier_body_is_thrown_less_far():
    weak, strong = ([float(word) for word in line.split()[2:]] for line in example("throw_study.py").splitlines()[:2])
    for throws in [weak, strong]:
        assert len(throws) == 4 and throws == sorted(throws, reverse=True)
    assert strong[-1] > weak[-1] > 0
    assert Path("a/throw.png").read_bytes().startswith(b"\x89PNG")
