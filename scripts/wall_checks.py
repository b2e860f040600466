"""The order of the walls, and their quiet in slow gas."""

import json
from typing import Any

import numpy as np

import exact
from manual import NO_OUTPUT, ROOT, Array, Run, run, table

SINGLE = f"--device cpu {NO_OUTPUT}"


def vortex_errors(result: Run) -> Array:
    """Of density in the volume, and of pressure on the walls."""
    fields = result.arrays()
    errors = np.abs(
        fields["density"] - exact.supersonic_vortex_density(np.hypot(*np.meshgrid(fields["x"], fields["y"])))
    )
    walls = [result.columns(f"surfaces/{side}_wall") for side in ["inner", "outer"]]
    wall = {name: np.concatenate([part[name] for part in walls]) for name in walls[0]}
    pressure = exact.supersonic_vortex_density(np.hypot(wall["x"], wall["y"])) ** exact.GAMMA / exact.GAMMA
    on_walls = np.average(np.abs(wall["pressure"] - pressure), weights=wall["length"])
    return np.array([errors[fields["solid_fraction"] == 0].mean(), on_walls])


def supersonic_vortex() -> str:
    rows, coarser = [], None
    for cells in [40, 80, 160, 320]:
        errors = vortex_errors(run("supersonic_vortex", "vortex", f"--cells {cells}x{cells} {SINGLE} --precision f64"))
        orders = ["", ""] if coarser is None else [f"{order:.2f}" for order in np.log2(coarser / errors)]
        rows.append([f"{cells}x{cells}", f"{errors[0]:.2e}", orders[0], f"{errors[1]:.2e}", orders[1]])
        coarser = errors
    return table(["Cells", "Mean density error, whole cells", "Order", "Mean pressure error, walls", "Order"], rows)


def moving_vortex_case(cells: int) -> dict[str, Any]:
    """A free vortex and its cylinder, which drift together and reach the origin at t = 1."""
    u, v = 0.5, 0.3

    def state(time: str) -> dict[str, Any]:
        x, y = f"(x + {u} * (1 - {time}))", f"(y + {v} * (1 - {time}))"
        square = f"max({x}^2 + {y}^2, 0.1)"
        return {
            "density": f"(1 - 0.0125 / {square})^2.5",
            "pressure": f"(1 - 0.0125 / {square})^3.5 / 1.4",
            "velocity": [f"{u} - 0.25 * {y} / {square}", f"{v} + 0.25 * {x} / {square}"],
        }

    shape = {"circle": {"center": [-u, -v], "radius": 0.5, "sides": 2000}}
    return {
        "domain": {"x": [-2, 2], "y": [-2, 2], "cells": [cells, cells]},
        "boundaries": {side: {"inflow": state("t")} for side in ["left", "right", "bottom", "top"]},
        "initial": [state("0")],
        "bodies": [{"name": "cylinder", "shape": shape, "motion": {"prescribed": {"x": f"{u} * t", "y": f"{v} * t"}}}],
        "time": {"end": 2},
    }


def moving_vortex() -> str:
    rows, coarser = [], None
    for cells in [40, 80, 160, 320]:
        result = run(moving_vortex_case(cells), "moving_vortex", f"{SINGLE} --precision f64")
        fields, body = result.arrays(), result.summary["bodies"][0]
        radius = np.hypot(*np.meshgrid(fields["x"] - body["x"], fields["y"] - body["y"])).clip(0.4)
        error = np.abs(fields["density"] - (1 - 0.0125 / radius**2) ** 2.5)[fields["solid_fraction"] == 0].mean()
        rows.append([f"{cells}x{cells}", f"{error:.2e}", f"{np.log2(coarser / error):.2f}" if coarser else ""])
        coarser = error
    return table(["Cells", "Mean density error, whole cells", "Order"], rows)


def run_fixture(name: str) -> Run:
    return run(json.loads((ROOT / "tests" / "fixtures" / "gas" / f"{name}.json").read_text()), name, SINGLE)


def settled(result: Run, name: str) -> Array:
    """A coefficient over the last tenth of a run, but for the short steps that end it."""
    values = result.columns("coefficients/" + result.summary["bodies"][0]["name"])[name]
    return values[len(values) * 9 // 10 : -2]


def airfoil_lift(shift: tuple[float, float]) -> float:
    """With the grid shifted by these shares of a cell."""
    x, y = (3 / 240 * share for share in shift)
    flags = f"--set domain.x=[{x - 1},{x + 2}] --set domain.y=[{y - 1.5},{y + 1.5}] {SINGLE}"
    return float(settled(run("airfoil", "airfoil", flags), "lift").mean())


def slow_gas() -> str:
    cylinder, disc, vessel = map(run_fixture, ["oblique_cylinder", "disc_on_axle", "still_vessel"])
    drag, lift, air = settled(cylinder, "drag"), settled(cylinder, "lift"), vessel.arrays()
    swing = max(np.abs(np.diff(values)).max() for values in [drag, lift])
    rim = 0.5 * np.abs(disc.path()["angular_velocity"]).max() / 0.3
    draught = np.nanmax(np.hypot(air["velocity_x"], air["velocity_y"]))
    lifts = [airfoil_lift(shift) for shift in [(0, 0), (0.3, 0.6), (0.5, 0.25), (0.7, 0.85)]]
    rows = [
        ["A cylinder, 20 cells across, at Mach 0.3 and 12 degrees to the grid: drag", f"{drag.mean():.3f}", 0],
        ["Its lift", f"{lift.mean():.2f}", 0],
        ["The most that either changes in a step", f"{swing:.3f}", 0],
        ["The same on an axle: the rim's speed over the stream's", f"{rim:.0e}", 0],
        ["Still air in a round vessel, in f32: its greatest speed, m/s", f"{draught:.0e}", 0],
        ["`airfoil`, 80 cells a chord: lift at four places in the cell", ", ".join(f"{c:.3f}" for c in lifts), 0.288],
    ]
    return table(["", "cutwave", "Right"], rows)
