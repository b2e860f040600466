"""Runs cutwave, and puts measured tables into the manual."""

import json
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Row = Sequence[object]
ROOT = Path(__file__).resolve().parent.parent
NO_OUTPUT = "--set output={}"


@cache
def binary() -> str:
    """The program that CUTWAVE names, or else a fresh release build."""
    if "CUTWAVE" in os.environ:
        return os.environ["CUTWAVE"]
    subprocess.run(["cargo", "build", "--quiet", "--release"], cwd=ROOT, check=True)
    return str(ROOT / "target" / "release" / "cutwave")


@dataclass
class Run:
    """The results in one output folder."""

    folder: Path

    @property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    @property
    def case(self) -> Any:
        return json.loads((self.folder / "case.json").read_text())

    def arrays(self, name: str = "final") -> dict[str, Array]:
        with np.load(self.folder / f"{name}.npz") as arrays:
            return dict(arrays)

    def columns(self, name: str) -> dict[str, Array]:
        with (self.folder / f"{name}.csv").open() as table:
            names = table.readline().strip().split(",")
            return dict(zip(names, np.loadtxt(table, delimiter=",", ndmin=2).T, strict=True))

    def path(self, body: int = 0) -> dict[str, Array]:
        return self.columns("bodies/" + self.summary["bodies"][body]["name"])


def run(case: str | Mapping[str, Any], label: str, flags: str = "", *, one_thread: bool = False) -> Run:
    """Runs a built-in case, or one given by its keys, into out/manual/LABEL."""
    folder = ROOT / "out" / "manual" / label
    folder.parent.mkdir(parents=True, exist_ok=True)
    if not isinstance(case, str):
        source = folder.parent / f"{label}.json"
        source.write_text(json.dumps({"version": 1, **case}))
        case = str(source)
    command = [binary(), "run", case, "--out", str(folder), "--overwrite", "--quiet", *flags.split()]
    if one_thread:
        command += ["--threads", "1"]
    subprocess.run(command, check=True, env=one_thread_environment() if one_thread else None)
    return Run(folder)


def one_thread_environment() -> dict[str, str]:
    return {**os.environ, "LP_NUM_THREADS": "1"}


def table(head: Row, rows: Iterable[Row]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [head, ["---"] * len(head), *rows])


def paragraphs(*parts: str) -> str:
    return "\n\n".join(parts)


def hardware() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{model[1] if model else platform.processor()}, {os.cpu_count()} cores"


def renew(page: str, sections: Mapping[str, Callable[[], str]], wanted: Sequence[str]) -> None:
    """Replaces what stands between <!-- NAME --> and <!-- end --> in a page of docs/."""
    if unknown := set(wanted) - set(sections):
        raise SystemExit(f"no section {', '.join(unknown)}: choose from {', '.join(sections)}")
    path = ROOT / "docs" / page
    for name in wanted or sections:
        text = sections[name]()
        print(f"{name}\n{text}\n", flush=True)
        before, mark, rest = path.read_text().partition(f"<!-- {name} -->\n")
        if not mark:
            raise SystemExit(f"{path} has no mark for {name}")
        path.write_text(f"{before}{mark}{text}\n{rest[rest.index('<!-- end -->') :]}")
