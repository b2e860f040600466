"""How far a shock throws a cylinder, against its density. Usage: python throw_study.py [FOLDER]"""

import sys
from concurrent.futures import ThreadPoolExecutor

from matplotlib.figure import Figure

import cutwave

out = sys.argv[1] if len(sys.argv) > 1 else "out/throw_study"
case = cutwave.Case("lift_off", {"domain.cells": [200, 40], "output": {}})
start = cutwave.Simulation(case).bodies["cylinder"].position[0]
densities, machs = [8, 16, 32, 64], [2, 3]

# On a cluster, pass a Dask client's get_executor() or mpi4py's MPIPoolExecutor instead.
with ThreadPoolExecutor(2) as executor:
    rows = cutwave.sweep(case, {"initial.1.shock.mach": machs, "bodies.0.density": densities}, out, executor)

figure = Figure(figsize=(6, 4), layout="constrained")
axes = figure.subplots()
for mach in machs:
    done = [row for row in rows if row["initial.1.shock.mach"] == mach and row["status"] == "done"]
    throws = [row["cylinder.x"] - start for row in done]
    axes.plot([row["bodies.0.density"] for row in done], throws, "o-", label=f"Mach {mach}")
    print(f"Mach {mach}:", *(f"{throw:.3f}" for throw in throws))
axes.set_xscale("log", base=2)
axes.set(xlabel="density of the cylinder", ylabel="distance thrown by t = 0.255", ylim=(0, None))
axes.legend()
figure.savefig(f"{out}/throw.png", dpi=150)
print(f"Open {out}/throw.png and {out}/report.html")
