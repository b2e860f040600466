"""What a step from Python costs beside one of `cutwave run`, at 800 x 160.

Each side runs lift_off in a process of its own, for a few steps and for many, so that start-up and final files
cancel. Python takes one step a call, alone or as a controller that also reads a body and applies a load.
Run it on an idle machine.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

FEW, MANY = 10, 1010
LOOP = """
import sys, cutwave
simulation = cutwave.Simulation(cutwave.Case("lift_off", dict(output=None)), device="cpu", threads={threads})
for _ in range(int(sys.argv[1])):
    {control}
    simulation.step()
"""
CONTROLS = {
    "steps": "assert not simulation.is_finished",
    "a controller": 'simulation.apply_load("cylinder", force=(0.0, 0.0 * simulation.bodies["cylinder"].velocity[1]))',
}


def clocks() -> tuple[float, float]:
    times = os.times()
    return times.children_user + times.children_system, time.perf_counter()


def seconds_a_step(command: list[str]) -> list[float]:
    """Of the processor, and by the clock. The command takes the number of steps last."""
    readings = [clocks()]
    for steps in [FEW, MANY]:
        subprocess.run([sys.executable, *command, str(steps)], check=True)
        readings.append(clocks())
    return [((end - middle) - (middle - start)) / (MANY - FEW) for start, middle, end in zip(*readings, strict=True)]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--rounds", type=int, default=9)
parser.add_argument("--threads", type=int, default=1)
arguments = parser.parse_args()
threads = arguments.threads
with tempfile.TemporaryDirectory() as folder:
    flags = f"run lift_off --set output=null --device cpu --threads {threads} --quiet --overwrite --out"
    commands = [["-m", "cutwave", *flags.split(), folder, "--max-steps"]]
    commands += [["-c", LOOP.format(threads=threads, control=control)] for control in CONTROLS.values()]
    rounds = [list(map(seconds_a_step, commands)) for _ in range(arguments.rounds)]
for clock, name in enumerate(["processor time", "wall time"]):
    print(f"{name}: the command takes {1e3 * median(costs[0][clock] for costs in rounds):.2f} ms a step")
    for loop, label in enumerate(CONTROLS, start=1):
        ratios = [costs[loop][clock] / costs[0][clock] for costs in rounds]
        print(f"  {label} in Python: {median(ratios):.3f} times that ({min(ratios):.3f} to {max(ratios):.3f})")
