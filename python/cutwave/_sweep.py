"""A study over several values, in this process or on any executor."""

import itertools
import json
import time
import uuid
import warnings
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from . import _native
from ._case import Case, CaseLike, Device, PathLike, Precision, options, to_path, to_text
from ._errors import CaseWarning, DiskError, Error, InputError
from ._progress import Progress

_POLL_SECONDS = 0.25
_TABLE_SECONDS = 10.0


def sweep(
    case: CaseLike,
    vary: Mapping[str, Iterable[object]],
    out: PathLike | None = None,
    executor: Executor | None = None,
    *,
    device: Device = "auto",
    precision: Precision = "f32",
    threads: int | None = None,
    adapter: int | None = None,
    overwrite: bool = False,
    checkpoint_seconds: float | None = None,
    progress: bool | None = None,
) -> list[dict[str, Any]]:
    """Runs a case for each combination of the values in `vary`, and writes all that `cutwave sweep` writes.

    It returns the rows of sweep.csv, with `None` for an empty cell. A run that fails is a row with the `status`
    "failed" and an `error`. Runs that `out` already holds are skipped or resumed, unless `overwrite` is set.

    The runs go one after the other, or to `executor`: any `concurrent.futures.Executor`, such as a Dask client's
    `get_executor()`. Its workers need this package and the folder `out` at the same path. Each run there takes one
    thread, unless `threads` says otherwise. Ctrl-C makes them save and stop.

    >>> case = Case("lift_off", {"domain.cells": [100, 20], "output": {}})
    >>> rows = sweep(case, {"bodies.0.density": [10, 20]}, out="out/densities")
    >>> rows[0]["cylinder.peak_speed"] > rows[1]["cylinder.peak_speed"]
    True
    """
    case, values = Case(case), _listed(vary)
    # A Dask client has a `submit` too, but its futures are of another kind.
    if executor is not None and hasattr(executor, "get_executor"):
        executor = executor.get_executor()
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a concurrent.futures.Executor, but is {executor!r}")
    folder = (Path("out", f"{case._source.stem}_sweep") if out is None else to_path("out", out)).absolute()
    chosen = options(
        device=device,
        precision=precision,
        threads=1 if threads is None and executor is not None else threads,
        adapter=adapter,
        overwrite=overwrite,
        checkpoint_seconds=checkpoint_seconds,
    )
    texts = [(key, [to_text(key, value) for value in listed]) for key, listed in values.items()]
    study = _native.Study(case._checked, texts, folder, chosen)
    for warning in study.warnings():
        warnings.warn(warning, CaseWarning, stacklevel=2)
    study.tabulate()
    try:
        with Progress(progress) as bar:
            tally = _Tally(study, bar)
            if executor is None:
                _run_here(tally, chosen)
            else:
                with _lease(folder) as lease:
                    _run_on(executor, tally, chosen, lease)
    finally:
        outcomes = json.loads(study.gather())
    empty = dict.fromkeys(name for outcome in outcomes for name, _ in outcome["results"])
    return [
        dict(zip(values, combination, strict=True))
        | {"folder": outcome["folder"], "status": outcome["status"]}
        | empty
        | dict(outcome["results"])
        | {"error": outcome["error"]}
        for combination, outcome in zip(itertools.product(*values.values()), outcomes, strict=True)
    ]


def _listed(vary: Mapping[str, Iterable[object]]) -> dict[str, list[object]]:
    if not isinstance(vary, Mapping):
        raise InputError(f"what is varied must be a dict like {{'bodies.0.density': [2, 4]}}, but is {vary!r}")
    for key, values in vary.items():
        if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
            raise InputError(f"{key}: its values must be a list, but are {values!r}")
    return {key: list(values) for key, values in vary.items()}


class _Tally:
    """The runs that are due, and how far they are."""

    def __init__(self, study: _native.Study, bar: Progress) -> None:
        self._study, self._bar, self._due = study, bar, study.due()
        self._ended, self._tabulated = 0, time.monotonic()

    def tasks(self) -> Iterator[tuple[int, str, Path]]:
        """Each run's number, case and folder."""
        for run, folder in self._due:
            try:
                case = self._study.case_json(run)
            except InputError:
                # Its values make no case, which its row will say.
                self._ended += 1
            else:
                yield run, case, folder

    def show(self, share_of_a_run: float = 0.0) -> None:
        self._bar.show((self._ended + share_of_a_run) / len(self._due), f"{self._ended} of {len(self._due)} runs")

    def end(self, run: int, error: BaseException | None) -> None:
        self._ended += 1
        if error is not None:
            self._study.note_failure(run, str(error) if isinstance(error, Error) else f"the worker failed: {error!r}")
        if time.monotonic() > self._tabulated + _TABLE_SECONDS:
            self._study.tabulate()
            self._tabulated = time.monotonic()


def _run_here(tally: _Tally, chosen: str) -> None:
    noticed: set[str] = set()

    def watch(share: float, notices: list[str]) -> None:
        for notice in set(notices) - noticed:
            noticed.add(notice)
            warnings.warn(notice, CaseWarning, stacklevel=4)
        tally.show(share)

    for run, case, folder in tally.tasks():
        try:
            _native.perform(case, folder, chosen, watch)
        except Error as error:
            tally.end(run, error)
        else:
            tally.end(run, None)


def _run_on(executor: Executor, tally: _Tally, chosen: str, lease: Path) -> None:
    running: dict[Future[None], int] = {}
    try:
        for run, case, folder in tally.tasks():
            try:
                running[executor.submit(_work, case, folder, chosen, lease)] = run
            except BrokenExecutor as error:
                tally.end(run, error)
        while running:
            # A wait without end could not be interrupted on every system.
            for future in wait(running, timeout=_POLL_SECONDS).done:
                tally.end(running.pop(future), None if future.cancelled() else future.exception())
            tally.show()
    finally:
        for future in running:
            future.cancel()


@contextmanager
def _lease(folder: Path) -> Iterator[Path]:
    """A file that lasts as long as the workers are wanted. No executor can stop a task that has begun."""
    lease = folder / f".lease_{uuid.uuid4().hex}"
    try:
        lease.touch()
    except OSError as error:
        raise DiskError(f"cannot write to {folder}: {error}") from None
    try:
        yield lease
    finally:
        lease.unlink(missing_ok=True)


class _LeaseEndedError(Exception):
    pass


def _work(case: str, folder: Path, chosen: str, lease: Path) -> None:
    """One run, on a worker. If the worker dies, the next one resumes from the run's last checkpoint."""
    if not lease.exists():
        raise DiskError(f"a worker cannot see {lease.parent}. Choose a folder that all workers share, at the same path")
    looked = time.monotonic()

    def watch(_share: float, _notices: list[str]) -> None:
        nonlocal looked
        if time.monotonic() > looked + _POLL_SECONDS:
            looked = time.monotonic()
            if not lease.exists():
                raise _LeaseEndedError

    with suppress(_LeaseEndedError):
        _native.perform(case, folder, chosen, watch)
