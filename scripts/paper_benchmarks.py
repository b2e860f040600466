"""The benchmarks of Monasse et al., on their grids."""

import numpy as np

from figures import contours, figure, shown
from manual import NO_OUTPUT, ROOT, Array, Run, paragraphs, run, table

SINGLE = f"--device cpu {NO_OUTPUT}"
DOUBLE = f"{SINGLE} --precision f64"


def constant_flows() -> str:
    def change(case: str, flags: str) -> str:
        return f"{np.nanmax(np.abs(run(case, case, f'{flags} {NO_OUTPUT}').arrays()['pressure'] - 1)):.1e}"

    paths = [f"--device {device} --precision {precision}" for precision in ["f64", "f32"] for device in ["cpu", "gpu"]]
    rows = [[f"`{case}`", *(change(case, flags) for flags in paths)] for case in ["moving_with_flow", "slip_wall"]]
    return table(["Largest change of pressure", "CPU, f64", "GPU, f64", "CPU, f32", "GPU, f32"], rows)


def piston_reference(name: str) -> Array:
    return np.loadtxt(ROOT / "tests" / "reference" / f"piston_{name}.csv", delimiter=",", skiprows=1).T


def piston_errors(result: Run) -> tuple[float, float, float]:
    """The largest error of position, and the mean error of pressure in whole cells: against the reference's cell
    means, and against its values at the centres."""
    (times, places, speeds), path, final = piston_reference("position"), result.path(), result.arrays()
    step = times[1]
    row = np.minimum(path["time"] // step, len(times) - 2).astype(int)
    part = path["time"] / step - row
    rise = places[row + 1] - places[row]
    bend = (1 - part) * (step * speeds[row] - rise) + part * (rise - step * speeds[row + 1])
    whole = final["solid_fraction"][0] == 0
    within = final["x"][:, None] + np.linspace(-32, 32, 65) / 65 * (final["x"][1] - final["x"][0])
    exact = np.interp(within, *piston_reference("pressure"))
    by_means, by_centers = (
        np.abs(final["pressure"][0] - cells)[whole].mean() for cells in [exact.mean(1), exact[:, 32]]
    )
    position_errors = path["x"] - (places[row] + part * rise + part * (1 - part) * bend)
    return float(np.abs(position_errors).max()), float(by_means), float(by_centers)


def piston() -> str:
    counts = 100 * 2 ** np.arange(8)
    runs = [run("piston", f"piston_{count}", f"--cells {count}x1 --device cpu") for count in counts]
    errors = np.array([piston_errors(result) for result in runs]).T
    bounds = [350 / counts**2.0, 3e6 / counts**1.2]
    history = run("piston", "piston_long", f"--end-time 0.01 {SINGLE}").arrays("space_time")
    with figure("piston", 2, 2, 0.66) as (pressure, path, diagram, convergence):
        final, travel = runs[2].arrays(), runs[2].path()
        pressure.plot(*piston_reference("pressure"), "black", label="reference")
        pressure.plot(final["x"], final["pressure"][0], ".", markersize=3, label="400 cells")
        pressure.set(xlabel="x, m", title="Pressure at t = 0.003 s, Pa")
        path.plot(*piston_reference("position")[:2], "black", label="reference")
        path.plot(travel["time"][::6], travel["x"][::6], ".", label="400 cells")
        path.set(xlabel="t, s", title="The piston's centre, m")
        diagram.set_facecolor("#9db4cc")
        diagram.pcolormesh(history["x"], history["time"], history["pressure"], cmap="inferno")
        diagram.set(xlabel="x, m", ylabel="t, s", title="Pressure in x and t, 1,600 cells")
        for error, bound, unit, name in zip(
            errors[:2], bounds, [1, 1e6], ["position, m", "pressure, MPa"], strict=True
        ):
            (line,) = convergence.loglog(counts, error / unit, "o-", label=name)
            convergence.loglog(counts, bound / unit, ":", color=line.get_color())
        convergence.set(xlabel="cells", title="Errors; dotted, 350 / N² m and 3e6 / N^1.2 Pa")
        for axes in [pressure, path, convergence]:
            axes.legend()
    rows = [
        [count, f"{position:.1e}", f"{most:.1e}", f"{by_means:.0f}", f"{by_centers:.0f}", f"{greatest:.0f}"]
        for count, position, by_means, by_centers, most, greatest in zip(counts, *errors, *bounds, strict=True)
    ]
    orders = [f"{-np.polyfit(np.log(counts[1:-1]), np.log(error[1:-1]), 1)[0]:.2f}" for error in errors]
    rows.append(["Order, 200 to 6,400", orders[0], "paper: 2", *orders[1:], "paper: 1.2"])
    head = ["Cells", "Largest position error, m", "350 / N²", "Mean pressure error, Pa", "At centres", "3e6 / N^1.2"]
    return paragraphs(table(head, rows), shown("piston", "The piston's pressure, path, x-t diagram and errors"))


def stem_and_jet(fields: dict[str, Array], slope: float) -> tuple[float, float]:
    """Distances from the wall's start, one cell off the wall."""
    width = fields["x"][1] - fields["x"][0]
    along = np.arange(2, 2.9, width / 4)
    x, y = along * np.cos(slope) - width * np.sin(slope), along * np.sin(slope) + width * np.cos(slope)
    cells = ((y - fields["y"][0]) / width + 0.5).astype(int), ((x - fields["x"][0]) / width + 0.5).astype(int)
    pressure, entropy = fields["pressure"][cells], fields["pressure"][cells] / fields["density"][cells] ** 1.4
    stem = along[pressure > 100].max()
    # The jet is gas that two weaker shocks have heated less than the stem does.
    behind = along < stem - 6 * width
    return float(stem), float(along[behind & (entropy < 0.75 * np.median(entropy[behind][-20:]))].max())


def double_mach() -> str:
    aligned, wedge = (run(case, case, SINGLE).arrays() for case in ["double_mach", "double_mach_wedge"])
    with figure("double_mach", 2, 1, 0.95) as axes:
        contours(axes[0], aligned, "density", np.linspace(1.73, 21, 30), "The wall on the grid")
        contours(axes[1], wedge, "density", np.linspace(1.73, 21, 30), "An embedded wedge")
        axes[0].get_gridspec().set_height_ratios([1 / 3.2, 1.8 / 2.8])
    places = zip(
        ["Mach stem's foot", "Jet's tip"], stem_and_jet(aligned, 0), stem_and_jet(wedge, np.pi / 6), strict=True
    )
    rows = [[name, f"{first:.3f}", f"{second:.3f}", f"{abs(second / first - 1):.2%}"] for name, first, second in places]
    head = ["Along the wall", "On the grid", "Embedded", "Difference"]
    return paragraphs(table(head, rows), shown("double_mach", "30 contours of density from 1.73 to 21"))


def conservation_errors(result: Run) -> tuple[Array, Array]:
    history = result.columns("history")
    return history["time"], np.max([values for name, values in history.items() if name.endswith("_error")], axis=0)


def published_lift_off() -> str:
    """The same problem as others pose it, with gas of density 1.4."""
    gas = "--set initial.0.density=1.4 --set bodies.0.density=10.77"

    def center(cells: str, height: float, time: float) -> str:
        flags = f"--cells {cells} {gas} --set bodies.0.shape.circle.center=[0.15,{height}] --end-time {time} {SINGLE}"
        return "{x:.4f}, {y:.4f}".format(**run("lift_off", "published", flags).summary["bodies"][0])

    sources = [
        ("Liu et al., cells of 1/800", 0.055, 0.16, "0.3399, 0.0767"),
        ("Tan and Shu, cells of 1/2560", 0.05, 0.30085, "0.6336, 0.1464"),
    ]
    grids = ["200x40", "400x80", "800x160"]
    rows = [
        [source, height, time, theirs, *(center(cells, height, time) for cells in grids)]
        for source, height, time, theirs in sources
    ]
    return table(["Source", "Starting height", "t", "Their centre", *grids], rows)


def lift_off() -> str:
    rows = []
    for cells in ["200x40", "400x80", "800x160", "1600x320"]:
        runs = [
            run("lift_off", f"lift_off_{n}", f"--cells {cells} {flags}") for n, flags in enumerate([SINGLE, DOUBLE])
        ]
        centers = ["{x:.4f}, {y:.4f}".format(**result.summary["bodies"][0]) for result in runs]
        rows.append([cells, *centers, *(f"{conservation_errors(result)[1].max():.1e}" for result in runs)])
    early = run("lift_off", "lift_off_early", f"--cells 1600x320 --end-time 0.14 {SINGLE}").arrays()
    final = runs[0].arrays()
    with figure("lift_off_contours", 3, 1, 0.72) as axes:
        contours(axes[0], early, "pressure", np.linspace(0, 28, 60), "Pressure at t = 0.14")
        contours(axes[1], final, "pressure", np.linspace(0, 28, 60), "Pressure at t = 0.255")
        contours(axes[2], final, "density", np.linspace(0, 12, 60), "Density at t = 0.255")
    with figure("lift_off_vortex", 1, 2, 0.34) as (vortex, drift):
        vortex.set_facecolor("#9db4cc")
        vortex.pcolormesh(final["x"], final["y"], final["density"], vmin=0, vmax=9)
        vortex.set(aspect="equal", xlim=(0.48, 0.8), title="Density under the cylinder at t = 0.255")
        for result, label in zip(runs, ["f32", "f64"], strict=True):
            drift.semilogy(*conservation_errors(result), label=label)
        drift.axhline(4e-6, color="black", linestyle=":", label="the paper's bound")
        drift.set(xlabel="t", title="The largest conservation error, 1600 x 320")
        drift.legend()
    return paragraphs(
        table(["Cells", "Centre, f32", "Centre, f64", "Conservation, f32", "Conservation, f64"], rows),
        shown("lift_off_contours", "60 contours of pressure from 0 to 28, and of density from 0 to 12"),
        shown("lift_off_vortex", "The vortex under the cylinder, and the conservation error over time"),
    )


def turning_times(path: dict[str, Array]) -> list[float]:
    """When the lower door is nearer the wall than at any time within 0.04."""
    time, angle = path["time"], path["angle"]
    turns = np.flatnonzero((np.diff(angle)[:-1] < 0) & (np.diff(angle)[1:] >= 0)) + 1
    return [float(time[turn]) for turn in turns if angle[turn] == angle[np.abs(time - time[turn]) < 0.04].min()]


def door_invariants(result: Run) -> list[str]:
    lower, upper = result.path(0), result.path(1)
    asymmetry = np.abs(lower["angle"] + upper["angle"])[lower["time"] <= 0.25].max()
    clearance = 0.2 * min(np.cos(lower["angle"]).min(), np.cos(upper["angle"]).min())
    cells = clearance * result.summary["cells"][1] / 0.5
    return [f"{asymmetry:.1e}", f"{result.summary['conservation']['mass']:.1e}", f"{cells:.2f}"]


def flapping_doors() -> str:
    cases, grids = ["flapping_doors", "flapping_doors_heavy"], ["400x100", "1600x400"]
    runs = {(case, grid): run(case, f"{case}_{grid}", f"--cells {grid} {SINGLE}") for case in cases for grid in grids}
    times, finest = [0.06, 0.1, 0.115, 0.2, 0.3, 0.5], runs[cases[0], grids[-1]].path()
    angles, reference = [], np.interp(times, finest["time"], finest["angle"])
    for grid in grids:
        path = runs[cases[0], grid].path()
        ours = np.interp(times, path["time"], path["angle"])
        angles.append([grid, *(f"{angle:.3f}" for angle in ours), f"{np.abs(ours - reference).max():.3f}"])
    turns = [[grid, *(f"{turn:.4f}" for turn in turning_times(runs[cases[1], grid].path())[:2])] for grid in grids]
    invariants = [[f"`{case}`", grid, *door_invariants(result)] for (case, grid), result in runs.items()]
    with figure("door_angles", 1, 2, 0.32) as axes:
        for panel, case, title in zip(axes, cases, ["Density 0.1, as printed", "Density 47.5, fitted"], strict=True):
            for grid in grids:
                path = runs[case, grid].path()
                panel.plot(path["time"], path["angle"], label=grid)
            panel.set(xlabel="t", ylabel="the lower door's angle", title=title)
        axes[1].vlines([0.2162, 0.486], -1.6, 0, "black", ":", label="the paper's turns")
        for panel in axes:
            panel.legend()
    with figure("doors", 2, 1, 0.58) as axes:
        stills = [(runs[cases[0], grids[1]], "0.1"), (runs[cases[1], grids[1]], "47.5")]
        for panel, (result, density) in zip(axes, stills, strict=True):
            title = f"Doors of density {density} at t = {result.summary['time']}"
            contours(panel, result.arrays(), "density", np.linspace(0.25, 15, 30), title)
    return paragraphs(
        table(["Density 0.1: the angle at t =", *times, "Most off the finest"], angles),
        table(["Density 47.5", "First turn", "Second turn"], [["Paper", 0.2162, 0.486], *turns]),
        table(["Case", "Cells", "Asymmetry to t = 0.25", "Mass error", "Least gap at the tip, cells"], invariants),
        shown("door_angles", "The lower door's angle over time"),
        shown("doors", "30 contours of density from 0.25 to 15, at 1600 x 400"),
    )
