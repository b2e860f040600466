"""Measures the figures of docs/performance.md. Run it by scripts/measure, on an idle machine."""

import json
import resource
import subprocess
import sys
import time
from statistics import median
from typing import Any

import numpy as np

import pyclaw_peer
from manual import NO_OUTPUT, ROOT, binary, hardware, one_thread_environment, renew, run, table


def measure(flags: str) -> Any:
    command = [binary(), "bench", "--json", *flags.split()]
    return json.loads(subprocess.run(command, check=True, capture_output=True, env=one_thread_environment()).stdout)


def bench(flags: str) -> float:
    return float(measure(flags)["cell_steps_per_second"])


def throughput() -> str:
    paths = {
        "CPU, f32": "--device cpu --threads 1",
        "CPU, f64": "--device cpu --threads 1 --precision f64",
        "CPU, f32, two threads": "--device cpu --threads 2",
        "CPU, f32, 1620 x 1620": "--device cpu --threads 1 --cells 1620",
        "lavapipe, f32": "--device gpu",
        "lavapipe, f64": "--device gpu --precision f64",
        "lavapipe, f32, the driver for hardware": "--device gpu --driver tiled",
    }
    # Rounds, so that a slow minute of the machine falls on all alike.
    rounds = [[pyclaw_peer.throughput(512), *map(bench, paths.values())] for _ in range(3)]
    rates = np.array(rounds).T
    names = ["PyClaw classic, f64", *paths]
    flags = ["", *(f"`{flags}`" for flags in paths.values())]
    rows = [
        [name, flag, f"{np.median(rate) / 1e6:.1f}", *(f"{np.median(rate / peer):.2f}" for peer in rates[:2])]
        for name, flag, rate in zip(names, flags, rates, strict=True)
    ]
    head = ["Path", "`cutwave bench`", "Million cell-steps/s", "Over PyClaw", "Over CPU, f32"]
    return f"Hardware: {hardware()}.\n\n{table(head, rows)}"


def seconds_to_reach(error: float, samples: list[tuple[float, float]]) -> str:
    seconds, errors = np.log(samples[::-1]).T
    if not errors[0] <= np.log(error) <= errors[-1]:
        return f"more than {samples[-1][0]:.0f}" if np.log(error) < errors[0] else f"less than {samples[0][0]:.2g}"
    return f"{np.exp(np.interp(np.log(error), errors, seconds)):.2g}"


def time_to_error() -> str:
    def solve(scheme: str, problem: pyclaw_peer.Problem, cells: int) -> tuple[float, float]:
        if scheme != "cutwave":
            return pyclaw_peer.solve(scheme, problem, cells)
        case = {
            "domain": {"x": [0, 1], "y": [0, 1], "cells": [cells, cells]},
            "boundaries": dict.fromkeys(["left", "right", "bottom", "top"], "periodic"),
            "initial": problem.layers,
            "time": {"end": problem.end},
        }
        result = run(case, "time_to_error", "--device cpu", one_thread=True)
        final = result.arrays()
        if problem.is_smooth:
            exact = problem.final_density(*np.meshgrid(final["x"], final["y"]))
        else:
            exact = pyclaw_peer.cell_means(problem.final_density, cells).T
        return result.summary["seconds"]["fluid"], float(np.abs(final["density"] - exact).mean())

    rows = []
    for problem, errors in [(pyclaw_peer.VORTEX, [3e-4, 3e-5]), (pyclaw_peer.DIAGONAL_SOD, [5e-3, 2.5e-3])]:
        columns = []
        for scheme in ["cutwave", "classic", "sharpclaw"]:
            samples: list[tuple[float, float]] = []
            for cells in [16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768]:
                samples.append(solve(scheme, problem, cells))
                if samples[-1][1] < errors[-1] or samples[-1][0] > 20:
                    break
            columns.append([seconds_to_reach(error, samples) for error in errors])
        rows += [[problem.name, f"{error:.1e}", *row] for error, *row in zip(errors, *columns, strict=True)]
    return table(["Problem", "Mean density error", "cutwave, s", "PyClaw classic, s", "SharpClaw, s"], rows)


def host() -> str:
    def one_round() -> list[list[float]]:
        rate = bench("--device cpu --threads 1")
        found = [measure(f"--device gpu --threads {threads}") for threads in [1, 2]]
        costs = [each[bodies] for bodies in ["moving_body", "many_bodies"] for each in found]
        seconds = [[cost["host_alone_seconds"], cost["geometry_seconds"]] for cost in costs]
        return [
            [*times, *(time * rate / cost["bodies"] for time in times), cost["bytes"]]
            for cost, times in zip(costs, seconds, strict=True)
        ]

    rows = []
    medians = np.median([one_round() for _ in range(3)], axis=0)
    for index, (alone, beside, *cells, size) in enumerate(medians):
        shares = [f"{count:.0f} cells a block" if index >= 2 else f"{count / (1600 * 320):.1%}" for count in cells]
        times = [f"{1e6 * alone:.0f}", shares[0], f"{1e6 * beside:.0f}", shares[1]]
        rows.append([["One disc", "320 blocks"][index // 2], 1 + index % 2, *times, f"{size / 1e3:.0f}"])
    head = ["Bodies", "Threads", "Alone, µs", "In sweeps", "Beside lavapipe, µs", "In sweeps", "kB across"]
    return table(head, rows)


def heap() -> str:
    def seconds(threads: int) -> float:
        result = run("grain_heap", "heap", f"--device cpu --threads {threads} {NO_OUTPUT}").summary["seconds"]
        return float(result["fluid"] + result["coupling"])

    one, two = seconds(1), seconds(2)
    return table(["One thread, s", "Two threads, s", "Gain"], [[f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}"]])


def frames() -> str:
    def seconds(flags: str) -> float:
        start = time.perf_counter()
        run("lift_off", "frames", f"--device cpu {flags}")
        return time.perf_counter() - start

    shown, bare = np.array([(seconds(""), seconds(NO_OUTPUT)) for _ in range(41)]).T
    added = np.percentile(shown / bare - 1, [50, 25, 75])
    row = [f"{median(shown):.2f}", f"{median(bare):.2f}", f"{added[0]:.0%}", f"{added[1]:.0%} to {added[2]:.0%}"]
    return table(["With frames, s", "Without, s", "Added, median of 41 pairs", "Quartiles"], [row])


def skipping() -> str:
    def rate(case: str, cells: str) -> float:
        result = run(case, "skipping", f"--device cpu --cells {cells} {NO_OUTPUT}", one_thread=True)
        return float(result.summary["cell_steps_per_second"])

    cases = [("quadrants", "512x512"), ("lift_off", "800x160"), ("double_mach", "880x220")]
    gains = [rate(case, cells) / bench(f"--device cpu --threads 1 --cells {cells}") for case, cells in cases]
    rows = [[f"`{case}`", cells, f"{gain:.2f}"] for (case, cells), gain in zip(cases, gains, strict=True)]
    return table(["Case", "Cells", "Throughput over that of `cutwave bench`"], rows)


def scale() -> str:
    wheel = {
        "name": "wheel",
        "motion": "free",
        "density": 2,
        "shape": {"circle": {"center": [0.5, 0.5], "radius": 0.4}},
    }
    case = {
        "domain": {"x": [0, 1], "y": [0, 1], "cells": [4096, 4096]},
        "boundaries": dict.fromkeys(["left", "right", "bottom", "top"], "periodic"),
        "initial": [{"density": 1, "velocity": [0.5, 1], "pressure": "2 + sin(2 * pi * y)"}],
        "bodies": [wheel],
        "time": {"end": 1},
    }
    result = run(case, "scale", "--device gpu --max-steps 10").summary
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 4096**2
    row = [f"{result['cell_steps_per_second'] / 1e6:.1f}", f"{max(result['conservation'].values()):.1e}", f"{peak:.0f}"]
    return table(["Million cell-steps/s", "Largest conservation error", "Peak bytes a cell, whole process"], [row])


def kernels() -> str:
    result = subprocess.run([ROOT / "scripts" / "kernel-statistics"], check=True, capture_output=True, text=True)
    return "\n".join(line for line in result.stdout.splitlines()[2:] if "marching" not in line)


if __name__ == "__main__":
    sections = [throughput, time_to_error, host, heap, frames, skipping, scale, kernels]
    renew("performance.md", {section.__name__: section for section in sections}, sys.argv[1:])
