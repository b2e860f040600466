"""Cases, and the way from Python's values to theirs."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np

from . import _native
from ._errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]
Device: TypeAlias = Literal["auto", "gpu", "cpu"]
Precision: TypeAlias = Literal["f32", "f64"]


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it holds a {type(value).__name__}")


def to_json(what: str, value: object) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what}: {error}. Use finite numbers, strings, lists and dicts") from None


def to_text(key: object, value: object) -> str:
    """The value as it would follow `--set KEY=`."""
    if not isinstance(key, str):
        raise InputError(f"{key!r} is no key path. Write one like 'bodies.0.density'")
    return value if isinstance(value, str) else to_json(key, value)


def to_path(what: str, path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{what} must be a path, but is {path!r}")
    return Path(path)


def options(**values: object) -> str:
    return to_json("an option", values)


class Case:
    """A checked description of a problem.

    `source` is the name of a built-in case, the path of a case file, a dict of the same keys, or another `Case`.
    `changes` maps key paths to new values, as `--set` does; `None` removes a key.

    >>> heavy = Case("lift_off", {"bodies.cylinder.density": 20})
    >>> heavy.to_dict()["bodies"][0]["density"]
    20.0
    """

    _checked: _native.Case
    _source: Path

    def __init__(self, source: CaseLike, changes: Mapping[str, object] | None = None) -> None:
        texts = [(key, to_text(key, value)) for key, value in (changes or {}).items()]
        if isinstance(source, Case):
            self._checked, self._source = source._checked.changed(texts), source._source
        elif isinstance(source, Mapping):
            self._checked, self._source = _native.Case.from_json(to_json("case", source)).changed(texts), Path("case")
        elif isinstance(source, str | os.PathLike):
            self._checked, self._source = _native.Case.load(Path(source), texts), Path(source)
        else:
            raise InputError(f"a case is a name, a path or a dict, but this is {source!r}")

    def to_dict(self) -> dict[str, Any]:
        """The case as it runs, with defaults filled in and imported outlines written out."""
        return dict(json.loads(self._checked.to_json()))

    def __reduce__(self) -> tuple[type[Case], tuple[dict[str, Any]]]:
        return Case, (self.to_dict(),)

    def __repr__(self) -> str:
        return f"<cutwave.Case {self._source}>"


CaseLike: TypeAlias = Case | PathLike | Mapping[str, Any]
