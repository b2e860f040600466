"""Problems that both cutwave and PyClaw run, and PyClaw's side of each."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from clawpack import pyclaw, riemann

from exact import GAMMA, sod_density
from manual import Array

# Density, the two velocities and pressure.
Gas = tuple[Array, Array, Array, Array]


def conserved(gas: Gas) -> Array:
    density, u, v, pressure = gas
    return np.array([density, density * u, density * v, pressure / (GAMMA - 1) + density * (u * u + v * v) / 2])


def cell_means(function: Callable[[Array, Array], Array], cells: int) -> Array:
    """Over the cells of the unit square, by Gauss's rule. The last two axes are x and y."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    x, y = np.meshgrid(np.arange(cells) + 0.5, np.arange(cells) + 0.5, indexing="ij")
    points = list(zip(nodes / 2, weights / 2, strict=True))
    return np.asarray(sum(a * b * function((x + i) / cells, (y + j) / cells) for i, a in points for j, b in points))


@dataclass
class Problem:
    """On the periodic unit square."""

    name: str
    end: float
    layers: list[dict[str, Any]]
    initial: Callable[[Array, Array], Gas]
    final_density: Callable[[Array, Array], Array]
    # A smooth field's point values and cell means differ: cutwave starts from the first and PyClaw from the second.
    is_smooth: bool


def vortex(x: Array, y: Array) -> Gas:
    x, y = 16 * (x - 0.5), 16 * (y - 0.5)
    swirl = 5 / (2 * np.pi) * np.exp((1 - x * x - y * y) / 2)
    heat = 1 - swirl * swirl / 7
    return heat**2.5, 1 - y * swirl, 1 + x * swirl, heat**3.5


def stripes(x: Array, y: Array) -> Gas:
    # On the edge itself, half of each, as the cell's mean has it.
    dense = (1 + np.sign(np.round(np.sin(2 * np.pi * (x + y)), 12))) / 2
    return 0.125 + 0.875 * dense, 0 * x, 0 * x, 0.1 + 0.9 * dense


SWIRL = "(5 / (2 * pi) * exp((1 - 256 * ((x - 0.5)^2 + (y - 0.5)^2)) / 2))"
VORTEX = Problem(
    "An isentropic vortex, once across the diagonal",
    1.0,
    [
        {
            "density": f"(1 - {SWIRL}^2 / 7)^2.5",
            "velocity": [f"1 - 16 * (y - 0.5) * {SWIRL}", f"1 + 16 * (x - 0.5) * {SWIRL}"],
            "pressure": f"(1 - {SWIRL}^2 / 7)^3.5",
        }
    ],
    vortex,
    lambda x, y: vortex(x, y)[0],
    is_smooth=True,
)
DIAGONAL_SOD = Problem(
    "Sod's problem across the diagonal",
    0.09,
    [
        {"density": 0.125, "pressure": 0.1},
        {"where": "x + y < 0.5 || (x + y > 1 && x + y < 1.5)", "density": 1, "pressure": 1},
    ],
    stripes,
    lambda x, y: sod_density((np.abs((x + y + 0.25) % 1 - 0.5) - 0.25) / 2**0.5 / 0.09),
    is_smooth=False,
)


def prepare(scheme: str, content: Array, boundary: int) -> tuple[Any, Any]:
    """The classic scheme has the MC limiter. SharpClaw has half its default step, which spoils diagonal flow."""
    if scheme == "classic":
        solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
        solver.limiters = pyclaw.limiters.tvd.MC
    else:
        solver = pyclaw.SharpClawSolver2D(riemann.euler_4wave_2D)
        solver.cfl_desired, solver.cfl_max = 1.2, 1.25
    solver.all_bcs, solver.max_steps = boundary, 10**6
    solution = pyclaw.Solution(4, pyclaw.Domain([0.0, 0.0], [1.0, 1.0], list(content.shape[1:])))
    solution.problem_data["gamma"] = GAMMA
    solution.q[...] = content
    solver.setup(solution)
    solver.dt = 0.1 / content.shape[1]
    return solver, solution


def solve(scheme: str, problem: Problem, cells: int) -> tuple[float, float]:
    """The seconds of stepping, and the mean error of density."""
    content = cell_means(lambda x, y: conserved(problem.initial(x, y)), cells)
    solver, solution = prepare(scheme, content, pyclaw.BC.periodic)
    start = time.perf_counter()
    solver.evolve_to_time(solution, problem.end)
    seconds = time.perf_counter() - start
    return seconds, float(np.abs(solution.q[0] - cell_means(problem.final_density, cells)).mean())


def throughput(cells: int) -> float:
    """The classic scheme's cell-steps a second on the field of `cutwave bench`: the median of five runs."""

    def rippled_quadrants(x: Array, y: Array) -> Array:
        west, south = (x < 0.8).astype(int), (y < 0.8).astype(int)
        ripple = 1 + 0.05 * np.sin(37 * x + 1) * np.cos(41 * y)
        density, pressure = np.array([[1.5, 0.5323, 0.138], [1.5, 0.3, 0.029]])[:, west + south] * ripple
        return conserved((density, 1.206 * west, 1.206 * south, pressure))

    solver, solution = prepare("classic", cell_means(rippled_quadrants, cells), pyclaw.BC.extrap)
    rates = []
    for _ in range(6):
        start = time.perf_counter()
        for _ in range(8):
            solver.evolve_to_time(solution)
        rates.append(8 * cells * cells / (time.perf_counter() - start))
    return float(np.median(rates[1:]))
