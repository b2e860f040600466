"""Draws the pictures of docs/validation.md."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from PIL import Image

from manual import ROOT, Array

plt.switch_backend("agg")
plt.rcParams.update({"font.size": 9, "lines.linewidth": 1.1, "legend.frameon": False})


@contextmanager
def figure(name: str, rows: int, columns: int, height: float) -> Iterator[Any]:
    """Yields the axes of a picture that is `height` times as high as it is wide."""
    whole, axes = plt.subplots(rows, columns, figsize=(10, 10 * height), layout="constrained", squeeze=False)
    yield axes.ravel()
    drawn = io.BytesIO()
    whole.savefig(drawn, dpi=130)
    plt.close(whole)
    # A palette keeps the committed files small.
    Image.open(drawn).convert("RGB").quantize(96).save(ROOT / "docs" / "pictures" / f"{name}.png", optimize=True)


def shown(name: str, caption: str) -> str:
    return f"![{caption}](pictures/{name}.png)"


def contours(axes: Any, fields: Mapping[str, Array], name: str, levels: Array, title: str) -> None:
    x, y = fields["x"], fields["y"]
    axes.contour(x, y, fields[name], levels, colors="black", linewidths=0.3)
    if np.max(fields["solid_fraction"]) > 0.5:
        axes.contourf(x, y, fields["solid_fraction"], [0.5, 2], colors="#9db4cc")
    axes.set(aspect="equal", title=title)
