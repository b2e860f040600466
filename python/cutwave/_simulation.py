"""One simulation: stepped and steered, or run to its end."""

from __future__ import annotations

import json
import math
import time as clock
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._case import Case, CaseLike, Device, PathLike, Precision, options, to_path
from ._errors import CaseWarning, InputError
from ._progress import Progress
from ._readings import Array, BlastMaps, BodyState, ByName, Conservation, Fields, GasState, Pair, Result, WallPressures

# How long Ctrl-C may have to wait.
_CHUNK_SECONDS = 0.1


def _numbers(name: str, values: object, wanted: str) -> Array:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} must be {wanted}, but its rows differ in length") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must be {wanted}, but is {values!r:.60}")
    return array.astype(np.float64, copy=False)


def _number(name: str, value: object) -> float:
    if isinstance(value, float):
        return value
    array = _numbers(name, value, "a number")
    if array.shape != ():
        raise InputError(f"{name} must be a number, but has the shape {array.shape}")
    return float(array)


def _pair(name: str, value: object) -> Pair:
    # A controller comes here every step, and NumPy would cost more than the rest of the call.
    if isinstance(value, tuple) and len(value) == 2:
        return _number(name, value[0]), _number(name, value[1])
    array = _numbers(name, value, "two numbers")
    if array.shape != (2,):
        raise InputError(f"{name} must be two numbers, (x, y), but is {value!r:.60}")
    return float(array[0]), float(array[1])


def _name(body: object) -> str:
    if not isinstance(body, str):
        raise InputError(f"a body is given by its name, but this is {body!r:.60}")
    return body


class Simulation:
    """Gas and bodies, stepping together on a device.

    `case` is the name of a built-in case, a path, a dict or a `Case`. The options are the flags of `cutwave run`.
    With `out`, it writes all that `cutwave run` writes as it goes. The final files come when it reaches the case's
    end, fails or is stopped, as at the end of a `with` block.

    Other threads run while it steps. After Ctrl-C it stands at the end of a step, and can go on.

    >>> simulation = Simulation("sod", device="cpu", precision="f64")
    >>> while not simulation.is_finished:
    ...     simulation.step()
    >>> simulation.time
    0.2
    """

    def __init__(
        self,
        case: CaseLike,
        *,
        device: Device = "auto",
        precision: Precision = "f32",
        threads: int | None = None,
        adapter: int | None = None,
        out: PathLike | None = None,
        overwrite: bool = False,
    ) -> None:
        case = Case(case)
        chosen = options(device=device, precision=precision, threads=threads, adapter=adapter, overwrite=overwrite)
        if out is None:
            self._adopt(_native.Session.start(case._checked, chosen), stacklevel=3)
        else:
            folder = to_path("out", out).absolute()
            self._adopt(_native.Session.record(case._checked, chosen, folder, case._source), stacklevel=3)

    def _adopt(self, session: _native.Session, stacklevel: int) -> None:
        self._session = session
        self._facts: dict[str, Any] = json.loads(session.describe())
        self._end_time: float = self._facts["end_time"]
        self._shape = tuple(reversed(self._facts["cells"]))
        self._bodies: ByName[BodyState] | None = None
        self._chunk = 1
        for warning in self._facts["warnings"]:
            warnings.warn(warning, CaseWarning, stacklevel=stacklevel)

    @classmethod
    def _around(cls, session: _native.Session) -> Simulation:
        simulation = cls.__new__(cls)
        simulation._adopt(session, stacklevel=4)
        return simulation

    @classmethod
    def restore(
        cls,
        case: CaseLike,
        path: PathLike,
        *,
        device: Device = "auto",
        precision: Precision = "f32",
        threads: int | None = None,
        adapter: int | None = None,
    ) -> Simulation:
        """Continues from `save`: bit for bit, if the device and the precision are the same.

        `case` is the saved one, or one with the same gas, domain and bodies: with a later end, say.
        """
        chosen = options(device=device, precision=precision, threads=threads, adapter=adapter)
        return cls._around(_native.Session.restore(Case(case)._checked, chosen, to_path("path", path)))

    @classmethod
    def resume(cls, folder: PathLike) -> Simulation:
        """Continues the run in an output folder from its last checkpoint, and goes on writing there."""
        return cls._around(_native.Session.resume(to_path("folder", folder).absolute()))

    def save(self, path: PathLike) -> None:
        """Writes all that changes in a run to a file, with the loads and velocities that were given."""
        self._session.save(to_path("path", path))

    @property
    def time(self) -> float:
        """The simulated time."""
        return self._session.time()

    @property
    def steps(self) -> int:
        """The steps taken since t = 0."""
        return self._session.steps()

    @property
    def time_step(self) -> float:
        """The step that the present state allows. A step is shorter where it has to end at a given time."""
        return self._session.time_step()

    @property
    def is_finished(self) -> bool:
        """Whether the case's end has been reached."""
        return self.time >= self._end_time

    @property
    def bodies(self) -> Mapping[str, BodyState]:
        """The bodies as they are now, by name."""
        if self._bodies is None:
            states = (BodyState(*values) for values in self._session.bodies())
            self._bodies = ByName("body", dict(zip(self._facts["bodies"], states, strict=True)))
        return self._bodies

    @property
    def probes(self) -> Mapping[str, GasState | None]:
        """The gas at each of the case's probes, by name; `None` while a body covers it."""
        readings = ((name, self._session.probe(name)) for name in self._facts["probes"])
        return ByName("probe", {name: GasState(*values) if values else None for name, values in readings})

    def _advance(self, time: float, max_steps: int) -> None:
        try:
            self._session.advance(time, max_steps)
        finally:
            self._bodies = None

    def step(self) -> None:
        """Takes one step, unless the case's end has been reached."""
        self._advance(self._end_time, 1)

    def advance_to(self, time: float, *, progress: bool | None = None) -> None:
        """Steps until exactly `time`. With `out`, it stops at the case's end.

        A long call shows its progress in a notebook or on a terminal, unless `progress` says otherwise.
        """
        start, target = self.time, _number("time", time)
        if not math.isfinite(target):
            raise InputError(f"cannot advance to t = {target}: give a finite time")
        if self._session.folder() is not None:
            target = min(target, self._end_time)
        with Progress(progress, self.picture) as bar:
            while True:
                started, steps = clock.perf_counter(), self.steps
                self._advance(target, self._chunk)
                if self.time >= target:
                    return
                fitting = _CHUNK_SECONDS * (self.steps - steps) / max(clock.perf_counter() - started, 1e-6)
                self._chunk = max(1, min(int(fitting), 4 * self._chunk))
                bar.show((self.time - start) / (target - start), f"t = {self.time:.4g}")

    def finish(self, *, progress: bool | None = None) -> None:
        """Steps until the case's end.

        A result that is not finite, or has a conservation error of more than 1e-3, raises `SimulationError`, here
        and in any other call that reaches the end.
        """
        self.advance_to(self._end_time, progress=progress)

    def stop(self) -> Result:
        """Writes a checkpoint and the final files to `out`, if that has not happened yet, and returns the results."""
        folder = self._session.folder()
        if folder is None:
            raise InputError("this simulation writes no results. Give it a folder: Simulation(case, out=...)")
        self._session.stop(False)
        return Result.load(folder)

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, kind: type[BaseException] | None, *exception: object) -> None:
        self._session.stop(kind is not None)

    def apply_load(self, name: str, force: ArrayLike = (0.0, 0.0), torque: float = 0.0) -> None:
        """Pushes a free, hinged or sliding body, until the next call for that body.

        `force` acts at the centre of mass, and `torque` is counter-clockwise.
        """
        self._session.apply_load(_name(name), _pair("force", force), _number("torque", torque))

    def set_velocity(self, name: str, velocity: ArrayLike = (0.0, 0.0), angular_velocity: float = 0.0) -> None:
        """Moves a body with `"motion": "driven"`, until the next call for that body.

        `velocity` is that of the centre of mass, and `angular_velocity` is counter-clockwise.
        """
        spin = _number("angular_velocity", angular_velocity)
        self._session.set_velocity(_name(name), _pair("velocity", velocity), spin)
        self._bodies = None

    def set_fields(
        self,
        *,
        density: ArrayLike | None = None,
        velocity_x: ArrayLike | None = None,
        velocity_y: ArrayLike | None = None,
        pressure: ArrayLike | None = None,
    ) -> None:
        """Replaces the gas. Each field is [ny, nx], or one number for all cells; one that is left out stays.

        Solid cells are ignored. A value that equals the one from `fields` is left alone, so the two sides of a thin
        wall keep their own gas. Any other value goes to all the gas in its cell.
        """

        def to_bytes(name: str, values: ArrayLike | None) -> bytes | None:
            if values is None:
                return None
            array = _numbers(name, values, "an array of real numbers")
            if array.shape not in [(), self._shape]:
                raise InputError(f"{name} must have the shape (ny, nx) = {self._shape}, but has {array.shape}")
            return np.broadcast_to(array, self._shape).tobytes()

        given = {"density": density, "velocity_x": velocity_x, "velocity_y": velocity_y, "pressure": pressure}
        self._session.set_fields(*(to_bytes(name, values) for name, values in given.items()))

    def _on_grid(self, buffers: list[bytearray]) -> list[Array]:
        x, y, *fields = (np.frombuffer(buffer, np.float64) for buffer in buffers)
        return [x, y, *(field.reshape(self._shape) for field in fields)]

    def fields(self) -> Fields:
        """Copies the gas from the device. A cell with several pieces of gas shows their mean."""
        return Fields(*self._on_grid(self._session.fields()))

    def blast_maps(self) -> BlastMaps:
        """Copies the blast maps from the device. The case has to ask for them in `output.blast_maps`."""
        return BlastMaps(*self._on_grid(self._session.blast_maps()))

    def wall_pressures(self, name: str) -> WallPressures:
        """The pressure along a body's wetted outline, in the outline's order."""
        buffers = self._session.wall_pressures(_name(name))
        point, normal, length, pressure = (np.frombuffer(buffer, np.float64) for buffer in buffers)
        return WallPressures(point.reshape(-1, 2), normal.reshape(-1, 2), length, pressure)

    def conservation(self) -> Conservation:
        """Measures the conservation errors from the fields. Loads, velocities and fields that were set are booked."""
        return Conservation(*self._session.conservation())

    def safeguards(self) -> dict[str, int]:
        """How often each safeguard has acted."""
        return dict(json.loads(self._session.safeguards()))

    def picture(self, field: Literal["density", "pressure", "mach", "vorticity", "schlieren"] = "density") -> bytes:
        """A PNG of the present state. A notebook shows that of the density for the simulation itself."""
        return self._session.picture(field)

    def _repr_png_(self) -> bytes:
        return self.picture()

    def __repr__(self) -> str:
        cells = " x ".join(map(str, self._facts["cells"]))
        return f"<cutwave.Simulation of {cells} cells at t = {self.time:.6g}, on {self._facts['device_name']}>"


def run(
    case: CaseLike,
    out: PathLike | None = None,
    *,
    device: Device = "auto",
    precision: Precision = "f32",
    threads: int | None = None,
    adapter: int | None = None,
    overwrite: bool = False,
    checkpoint_seconds: float | None = None,
    progress: bool | None = None,
) -> Result:
    """Runs a case to its end, and writes all that `cutwave run` writes to `out`, or to a new folder under out/.

    A run that fails raises `SimulationError`, and keeps its results up to then. After Ctrl-C,
    `Simulation.resume(out).finish()` goes on.

    >>> run("sod", out="out/sod", overwrite=True).summary["status"]
    'done'
    """
    case = Case(case)
    chosen = options(
        device=device,
        precision=precision,
        threads=threads,
        adapter=adapter,
        overwrite=overwrite,
        checkpoint_seconds=checkpoint_seconds,
    )
    folder: Path | None = None if out is None else to_path("out", out).absolute()
    with Simulation._around(_native.Session.record(case._checked, chosen, folder, case._source)) as simulation:
        simulation.finish(progress=progress)
        return simulation.stop()
