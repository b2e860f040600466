"""Standard problems that are not in the paper, and every case on both devices."""

import numpy as np

import exact
from figures import contours, figure, shown
from manual import NO_OUTPUT, ROOT, paragraphs, run, table

SINGLE = f"--device cpu {NO_OUTPUT}"


def shock_tubes() -> str:
    rows = []
    tubes = [("sod", 400, (0, 1)), ("shu_osher", 400, (-3, 3)), ("woodward_colella", 800, (0.55, 0.9))]
    with figure("shock_tubes", 1, 3, 0.3) as axes:
        for panel, (case, cells, window) in zip(axes, tubes, strict=True):
            ours = run(case, case, f"--cells {cells}x1 {SINGLE}").arrays()
            if case == "sod":
                source, x, density = "exact", ours["x"], exact.sod_density((ours["x"] - 0.5) / 0.2)
            else:
                fine = run(case, case, f"--cells 12800x1 {SINGLE} --precision f64").arrays()
                source, x, density = "12,800 cells", fine["x"], fine["density"][0]
            error = np.abs(ours["density"][0] - density.reshape(cells, -1).mean(axis=1)).mean()
            rows.append([f"`{case}`", cells, source, f"{error:.2e}"])
            panel.plot(x, density, "black", linewidth=0.7, label=source)
            panel.plot(ours["x"], ours["density"][0], ".", markersize=2.5, label=f"{cells} cells")
            panel.set(xlim=window, title=f"{case}: density")
            panel.legend()
    head = ["Case", "Cells", "Against", "Mean density error"]
    return paragraphs(table(head, rows), shown("shock_tubes", "Density in the three shock tubes"))


def riemann_and_step() -> str:
    quadrants, step = (run(case, case, SINGLE).arrays() for case in ["quadrants", "forward_step"])
    with figure("quadrants_and_step", 1, 2, 0.3) as axes:
        contours(axes[0], quadrants, "density", np.linspace(0.16, 1.71, 30), "Four quadrants at t = 0.8")
        contours(axes[1], step, "density", np.linspace(0.2, 6.6, 30), "The forward step at t = 4")
        axes[0].get_gridspec().set_width_ratios([1, 3])
    # The lower left shock joins densities 0.138 and 0.532, the first at speed 1.206 and the second at rest.
    low, high = 0.137992831541219, 0.532258064516129
    front = 0.8 - 0.8 * 1.206045378311055 * low / (high - low)
    found = np.interp((low + high) / 2, np.maximum.accumulate(quadrants["density"][0]), quadrants["x"])
    stagnation = np.nanmax(step["pressure"][0, step["x"] < 0.6])
    rows = [
        ["`quadrants`: the shock on the bottom side is at x =", f"{found:.4f}", f"{front:.4f}"],
        ["`forward_step`: the pressure at the foot of the step", f"{stagnation:.3f}", f"{exact.pitot_ratio(3):.3f}"],
    ]
    return paragraphs(table(["", "cutwave", "Exact"], rows), shown("quadrants_and_step", "30 contours of density"))


def steady_shocks() -> str:
    wedge, nose = (run(case, case, SINGLE) for case in ["oblique_shock", "blunt_body"])
    (angle, ratio), wall, fields = exact.oblique_shock(2, np.pi / 12), wedge.columns("surfaces/wedge"), wedge.arrays()
    settled = (wall["x"] > 0.5) & (wall["x"] < 1.4)
    mean = np.average(wall["pressure"][settled], weights=wall["length"][settled])
    worst = wall["pressure"][settled][np.abs(wall["pressure"][settled] - ratio).argmax()]
    rows_crossed = (fields["y"] > 0.3) & (fields["y"] < 1.1)
    fronts = fields["x"][(fields["pressure"][rows_crossed] > (1 + ratio) / 2).argmax(axis=1)]
    slope = np.polyfit(fronts, fields["y"][rows_crossed], 1)[0]
    measures = [
        ("`oblique_shock`: mean wall pressure, x from 0.5 to 1.4", mean, ratio),
        ("`oblique_shock`: the worst cell there", worst, ratio),
        ("`oblique_shock`: the shock's angle, degrees", np.degrees(np.arctan(slope)), np.degrees(angle)),
        ("`blunt_body`: stagnation pressure", nose.columns("surfaces/nose")["pressure"].max(), exact.pitot_ratio(3)),
    ]
    with figure("steady_shocks", 1, 2, 0.45) as axes:
        contours(axes[0], fields, "pressure", np.linspace(1.05, 2.3, 15), "A 15 degree wedge at Mach 2")
        contours(axes[1], nose.arrays(), "pressure", np.linspace(1.2, 12, 30), "A blunt nose at Mach 3")
        axes[1].set(ylim=(-3, 3))
    rows = [[name, f"{ours:.4f}", f"{truth:.4f}", f"{ours / truth - 1:+.2%}"] for name, ours, truth in measures]
    return paragraphs(table(["", "cutwave", "Exact", "Error"], rows), shown("steady_shocks", "Contours of pressure"))


def both_devices() -> str:
    def compare(case: str) -> list[str]:
        columns, rows = run(case, "devices", f"--max-steps 0 {SINGLE}").summary["cells"]
        shrink = max(1, (columns * rows / 8000) ** 0.5)
        cells = f"{round(columns / shrink)}x{round(rows / shrink)}"
        cpu, gpu = (run(case, f"on_{kind}", f"--cells {cells} {NO_OUTPUT} --device {kind}") for kind in ["cpu", "gpu"])
        difference = np.nanmean(np.abs(gpu.arrays()["density"] / cpu.arrays()["density"] - 1))
        errors = [f"{max(result.summary['conservation'].values()):.1e}" for result in [cpu, gpu]]
        return [f"`{case}`", cells, f"{difference:.1e}", *errors]

    head = ["Case", "Cells", "Mean relative difference of density", "Conservation, CPU", "Conservation, GPU"]
    return table(head, [compare(path.stem) for path in sorted((ROOT / "cases").glob("*.json"))])
