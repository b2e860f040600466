"""Bodies of revolution and charges."""

from typing import Any

import numpy as np

from figures import contours, figure, shown
from manual import NO_OUTPUT, Run, paragraphs, run, table

CPU = "--device cpu"
NO_FRAMES = f"{CPU} --set output.frames=null"
AIR = {"density": 1.225, "pressure": 101325.0}
# Metres from 1 kg of TNT in free air: kPa, Pa s and ms, from Kingery and Bulmash's curves (ARBRL-TR-02555).
KINGERY_BULMASH = {
    1: (934.9, 174.5, 0.532),
    2: (194.7, 92.1, 1.944),
    3: (81.6, 64.3, 3.987),
    5: (31.3, 40.6, 8.995),
    10: (11.1, 21.1, 22.72),
}


def shot_speed(time: float) -> float:
    """In `muzzle_blast`, a simple wave drives 20 kg/m² against a shock until the breech's echo arrives."""
    steps, speed, sound = 10_000, 0.0, np.sqrt(1.4 * AIR["pressure"] / AIR["density"])
    for _ in range(steps):
        behind = 3e7 * (1 - 0.2 * speed / np.sqrt(1.4 * 3e7 / 100)) ** 7
        ahead = AIR["pressure"] + AIR["density"] * speed * (0.6 * speed + np.hypot(0.6 * speed, sound))
        speed += (behind - ahead) / 20 * time / steps
    return speed


def reflected(overpressure: float) -> float:
    """The overpressure of a shock that meets a wall head on."""
    return 2 * overpressure * (7 * AIR["pressure"] + 4 * overpressure) / (7 * AIR["pressure"] + overpressure)


def bodies_of_revolution() -> str:
    sphere = run("shock_on_sphere", "shock_on_sphere", f"{CPU} {NO_OUTPUT}")
    cone, burst, gun = (run(case, case, NO_FRAMES) for case in ["cone", "ground_burst", "muzzle_blast"])
    drag, wall, shot = sphere.columns("coefficients/sphere")["drag"], cone.columns("surfaces/cone"), gun.path(1)
    settled = wall["x"] > 0.5
    pressure = np.average(wall["pressure_coefficient"][settled], weights=wall["length"][settled])
    flow = cone.arrays()
    crossed = (flow["y"] > 0.3) & (flow["y"] < 0.6)
    fronts = flow["x"][(flow["pressure"][crossed] > 1.14).argmax(axis=1)]
    angle = np.degrees(np.arctan(np.polyfit(fronts, flow["y"][crossed], 1)[0]))
    peaks = {probe["name"]: probe["peak_overpressure"] for probe in burst.summary["probes"]}
    speed = np.interp(3e-4, shot["time"], shot["velocity_x"])
    measures = [
        ("`shock_on_sphere`: peak drag coefficient", drag.max(), 7.55, "Martyushov et al., doi:10.1155/2016/5740435"),
        ("`cone`: pressure coefficient, x from 0.5 to 1", pressure, 0.20223, "Sims, NASA SP-3004"),
        ("`cone`: the shock's angle, degrees", angle, 33.915, "the same"),
        (
            "`ground_burst`: peak at ground zero, kPa",
            peaks["ground_zero"] / 1e3,
            reflected(peaks["overhead"]) / 1e3,
            "exact reflection of the peak 1.5 m above the charge",
        ),
        ("`muzzle_blast`: the shot's speed at 0.3 ms, m/s", speed, shot_speed(3e-4), "exact simple wave"),
    ]
    with figure("bodies_of_revolution", 2, 2, 0.62) as axes:
        contours(axes[0], sphere.arrays(), "pressure", np.linspace(1.02, 1.9, 30), "A shock has passed a sphere")
        contours(axes[1], flow, "pressure", np.linspace(1.02, 1.6, 20), "A cone at Mach 2")
        air = burst.arrays()
        upright = {"x": air["y"], "y": air["x"], "pressure": air["pressure"].T, "solid_fraction": air["solid_fraction"]}
        contours(axes[2], upright, "pressure", np.linspace(0.7e5, 1.9e5, 30), "A burst, with its Mach stem")
        contours(axes[3], gun.arrays(), "density", np.geomspace(0.3, 30, 30), "A muzzle blast")
        axes[3].set(xlim=(-0.08, 0.16))
    rows = [[name, f"{ours:.4g}", f"{truth:.4g}", f"{ours / truth - 1:+.1%}", by] for name, ours, truth, by in measures]
    head = ["", "cutwave", "Reference", "Error", "Source"]
    return paragraphs(table(head, rows), shown("bodies_of_revolution", "Contours of pressure, and of density at last"))


def free_air(label: str, reach: float, start: dict[str, Any], end: float, distance: float) -> Run:
    """A quarter of the meridian, with a wall as the plane of symmetry."""
    keys = {
        "domain": {"x": [0, reach], "y": [0, reach], "cells": [300, 300], "symmetry": "axisymmetric"},
        "boundaries": {"right": "far_field", "top": "far_field"},
        "initial": [AIR, start],
        "time": {"end": end},
        "output": {"probes": [{"name": "gauge", "at": [0.6 * distance, 0.8 * distance]}]},
    }
    return run(keys, label, CPU)


def blast_ratios(result: Run, distance: int, delay: float = 0) -> list[str]:
    gauge = result.columns("probes/gauge")
    time, excess = gauge["time"], gauge["pressure"] - AIR["pressure"]
    crest = excess.argmax()
    positive = slice(crest + (excess[crest:] < 0).argmax())
    impulse = np.sum(excess[positive] * np.diff(time)[positive])
    arrival = delay + time[(excess > 0.5 * excess[crest]).argmax()]
    ours = [excess[crest] / 1e3, impulse, arrival * 1e3]
    return [f"{value / published:.2f}" for value, published in zip(ours, KINGERY_BULMASH[distance], strict=True)]


def tnt() -> str:
    rows, half = [], {"charge": {"center": [0, 0], "tnt": 0.5}}
    for distance, (_, _, arrival) in KINGERY_BULMASH.items():
        reach, end = 1.2 * distance + 0.6, 1e-3 * (arrival + 2 * distance**0.5)
        result = free_air("tnt", reach, half, end, distance)
        rows.append([distance, f"{reach / 0.3:.0f}", *blast_ratios(result, distance)])
    near = free_air("tnt_near", 2.5, half, 2e-3, 1)
    far = free_air("tnt_far", 6.6, {"run": str(near.folder)}, 11.5e-3, 5)
    rows.append([5, "8, then 22 by `run`", *blast_ratios(far, 5, 2e-3)])
    return table(["Distance from 1 kg, m", "Cell, mm", "Peak", "Impulse", "Arrival"], rows)
