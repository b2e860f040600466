"""Bodies that bend, in the gas."""

from figures import figure, shown
from manual import NO_OUTPUT, paragraphs, run, table


def panel() -> str:
    rows = [["Experiment", "6.2 ± 0.4", ""], ["Two computations", "6.6 and 5.8", "about 2.7"]]
    with figure("panel", 1, 1, 0.34) as (axes,):
        for cells in ["150x33", "300x65", "600x130"]:
            tip = run("panel", "panel", f"--cells {cells} --device cpu {NO_OUTPUT}").columns("markers/tip")
            time, swing = 1e3 * tip["time"], 1e3 * (tip["x"] - tip["x"][0])
            first, second = (swing * (time < 2.7)).argmax(), (swing * (time > 2.7)).argmax()
            rows.append([cells, f"{swing[first]:.2f}", f"{time[second] - time[first]:.2f}"])
            axes.plot(time, swing, label=cells)
        axes.axhspan(5.8, 6.6, color="0.9", label="the experiment's first peak")
        axes.set(xlabel="t, ms", ylabel="the tip's deflection, mm")
        axes.legend()
    return paragraphs(table(["", "First peak, mm", "Period, ms"], rows), shown("panel", "The panel's tip over time"))
