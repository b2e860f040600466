"""What can be read from a simulation or its results. All values are in the case's units."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, UnknownNameError

Array: TypeAlias = NDArray[np.float64]
Pair: TypeAlias = tuple[float, float]
Reading = TypeVar("Reading")


@dataclass(frozen=True)
class BodyState:
    """A body at one time.

    `position` and `velocity` are those of the centre of mass. `angle` is the counter-clockwise turn since t = 0, in
    radians. `force` and `torque` are the gas's over the last step, the torque about the centre of mass.
    """

    position: Pair
    angle: float
    velocity: Pair
    angular_velocity: float
    force: Pair
    torque: float


@dataclass(frozen=True)
class GasState:
    """The gas at a probe."""

    density: float
    velocity: Pair
    pressure: float


@dataclass(frozen=True)
class Conservation:
    """Relative errors of gas plus bodies, after all that crossed the boundaries and all that was put in."""

    mass: float
    momentum_x: float
    momentum_y: float
    energy: float


@dataclass(frozen=True, eq=False)
class Fields:
    """A copy of the gas, as in final.npz.

    `x` [nx] and `y` [ny] are cell centres. The rest are [ny, nx], with row 0 at the bottom and NaN where there is no
    gas.
    """

    x: Array
    y: Array
    density: Array
    velocity_x: Array
    velocity_y: Array
    pressure: Array
    solid_fraction: Array


@dataclass(frozen=True, eq=False)
class BlastMaps:
    """What the blast has done at each cell, laid out like `Fields`. `arrival_time` is NaN until it has arrived."""

    x: Array
    y: Array
    peak_overpressure: Array
    impulse: Array
    arrival_time: Array


@dataclass(frozen=True, eq=False)
class WallPressures:
    """A body's wetted outline, in n stretches that each lie in one cell.

    `point` [n, 2] is the middle of each and `normal` [n, 2] points into the gas. `length` and `pressure` are [n].
    """

    point: Array
    normal: Array
    length: Array
    pressure: Array


class ByName(Mapping[str, Reading]):
    """The bodies or the probes at one time."""

    def __init__(self, kind: str, readings: dict[str, Reading]) -> None:
        self._kind, self._readings = kind, readings

    def __getitem__(self, name: str) -> Reading:
        if name not in self._readings:
            cure = f"Choose from {', '.join(map(repr, list(self)[:8]))}" if self else "The case has none"
            raise UnknownNameError(f"there is no {self._kind} named {name!r}. {cure}")
        return self._readings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._readings)

    def __len__(self) -> int:
        return len(self._readings)

    def __repr__(self) -> str:
        return repr(self._readings)


@dataclass(frozen=True)
class Result:
    """The output `folder` of a run, and its summary.json as the dict `summary`. A notebook shows its last picture."""

    folder: Path
    summary: dict[str, Any] = field(repr=False)

    @classmethod
    def load(cls, folder: str | Path) -> "Result":
        """Opens the results of any run, such as one of a sweep."""
        try:
            return cls(Path(folder).absolute(), json.loads((Path(folder) / "summary.json").read_bytes()))
        except (OSError, ValueError) as error:
            raise InputError(f"{folder} holds no results: {error}. Name the folder of a run that has ended") from None

    def fields(self) -> Fields:
        """The last state, from final.npz."""
        with np.load(self.folder / "final.npz") as arrays:
            return Fields(**{name: arrays[name] for name in Fields.__dataclass_fields__})

    def table(self, name: str) -> dict[str, Array]:
        """The columns of one of the CSV files, such as "history", "bodies/cylinder" or "probes/gauge"."""
        path = self.folder / f"{name}.csv"
        if not path.is_file():
            raise InputError(f"there is no table {path}. Name one like 'history' or 'bodies/NAME'")
        header, *rows = path.read_text(encoding="utf-8").splitlines()
        names = header.split(",")
        values = np.loadtxt(rows, delimiter=",", ndmin=2) if rows else np.empty((0, len(names)))
        return dict(zip(names, values.T, strict=True))

    def _repr_png_(self) -> bytes:
        return (self.folder / "final.png").read_bytes()
