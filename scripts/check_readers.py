#!/usr/bin/env python3
"""Check cutwave's result files with the readers that people use: NumPy and VTK.

Usage: check_readers.py [BINARY] [FLAGS OF `cutwave run`...]

BINARY defaults to target/release/cutwave. Needs `pip install numpy vtk`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal, assert_equal
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLPolyDataReader

ROOT = Path(__file__).resolve().parent.parent
CASE = ROOT / "tests" / "fixtures" / "case_v1.json"


def read_vtk(reader: Any, path: Path) -> Any:
    """Read one file. VTK reports faults as events, which this turns into an exception."""
    faults: list[str] = []
    for event in ("ErrorEvent", "WarningEvent"):
        reader.AddObserver(event, lambda _, name: faults.append(name))
    reader.SetFileName(str(path))
    reader.Update()
    if faults:
        raise ValueError(f"VTK cannot read {path}: {faults}")
    return reader.GetOutput()


def check_arrays(folder: Path, summary: dict[str, Any]) -> None:
    columns, rows = summary["cells"]
    for name in ("final.npz", "blast_maps.npz"):
        with np.load(folder / name) as arrays:
            for key, array in arrays.items():
                shape = {"x": (columns,), "y": (rows,)}.get(key, (rows, columns))
                assert_equal((array.shape, array.dtype), (shape, np.dtype("f8")), key)
    path = np.genfromtxt(folder / "bodies" / "block.csv", delimiter=",", names=True)
    assert_equal(len(path), summary["steps"] + 1)
    assert_equal(path["angle"][-1], summary["bodies"][0]["angle"])


def check_fields(image: Any, folder: Path) -> None:
    """The last snapshot holds the same numbers, in the same places, as final.npz."""
    final = np.load(folder / "final.npz")
    cells = image.GetCellData()
    for name in ("density", "pressure", "solid_fraction"):
        assert_array_equal(np.asarray(cells.GetArray(name)), final[name].ravel())
    velocity = np.asarray(cells.GetArray("velocity"))
    for axis, name in enumerate("xy"):
        assert_array_equal(velocity[:, axis], final[f"velocity_{name}"].ravel())
        low, high = image.GetBounds()[2 * axis : 2 * axis + 2]
        edges = np.linspace(low, high, len(final[name]) + 1)
        assert_allclose((edges[:-1] + edges[1:]) / 2, final[name])


def check_outline(outline: Any, body: dict[str, Any]) -> None:
    """The block's outline is one closed line about its centre of mass."""
    assert_equal(outline.GetNumberOfLines(), 1)
    line = np.asarray(outline.GetLines().GetConnectivityArray())
    assert_equal(line[0], line[-1])
    corners = np.asarray(outline.GetPoints().GetData())
    assert_allclose(corners.mean(axis=0), [body["x"], body["y"], 0])


def check_snapshots(folder: Path, summary: dict[str, Any]) -> None:
    readers = {"gas": vtkXMLImageDataReader, "bodies": vtkXMLPolyDataReader}
    last = {}
    for entry in ElementTree.parse(folder / "snapshots.pvd").iter("DataSet"):
        name, path = entry.attrib["name"], folder / entry.attrib["file"]
        last[name] = read_vtk(readers[name](), path)
        time = last[name].GetFieldData().GetArray("TimeValue").GetValue(0)
        assert_equal(time, float(entry.attrib["timestep"]))
    check_fields(last["gas"], folder)
    check_outline(last["bodies"], summary["bodies"][0])


def main() -> None:
    binary, *flags = sys.argv[1:] or [str(ROOT / "target" / "release" / "cutwave")]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        maps = "output.blast_maps.ambient_pressure=1"
        run = [binary, "run", str(CASE), "--out", scratch, "--quiet", "--set", maps]
        subprocess.run([*run, *flags], check=True)
        summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
        check_arrays(folder, summary)
        check_snapshots(folder, summary)
    print("NumPy and VTK read every file, and agree on its contents.")


if __name__ == "__main__":
    main()
