"""A progress bar: with a live picture in a notebook, and as a line on a terminal."""

import base64
import sys
import time
from collections.abc import Callable
from typing import Any

# Work that ends sooner than this shows nothing.
_SILENT_SECONDS = 0.5
_REFRESH_SECONDS = 0.25
# Drawing takes no more than a fiftieth of the time.
_DRAWING_SHARE = 0.02


def _notebook() -> Any:
    """IPython's module for display, if this process is a notebook's kernel."""
    ipython = sys.modules.get("IPython")
    shell = ipython.get_ipython() if ipython else None
    return sys.modules.get("IPython.display") if getattr(shell, "kernel", None) is not None else None


class Progress:
    """`wanted=None` shows it only where someone is looking. It is taken away at the end."""

    def __init__(self, wanted: bool | None, draw: Callable[[], bytes] | None = None) -> None:
        self._notebook = _notebook()
        is_seen = self._notebook is not None or (sys.stderr is not None and sys.stderr.isatty())
        self._is_wanted = is_seen if wanted is None else wanted
        self._started = time.monotonic()
        self._due = self._started + (0.0 if wanted else _SILENT_SECONDS)
        self._draw, self._picture, self._picture_due = draw, "", self._due
        self._display: Any = None
        self._width = 0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *exception: object) -> None:
        if self._display is not None:
            self._display.update({"text/plain": ""}, raw=True)
        elif self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)

    def show(self, share: float, text: str) -> None:
        now = time.monotonic()
        if not self._is_wanted or now < self._due:
            return
        self._due = now + _REFRESH_SECONDS
        line = f"{share:4.0%}  {text}"
        if share > 0:
            line += f"  {(now - self._started) * (1 - share) / share:.0f} s left"
        if self._notebook is None:
            line = f"[{'#' * int(20 * share):<20}] {line}".ljust(self._width)
            self._width = len(line)
            print("\r" + line, end="", file=sys.stderr, flush=True)
            return
        if self._draw and now >= self._picture_due:
            self._picture = f'<br><img alt="" src="data:image/png;base64,{base64.b64encode(self._draw()).decode()}">'
            self._picture_due = now + (time.monotonic() - now) / _DRAWING_SHARE
        content = {"text/plain": line, "text/html": f'<progress value="{share:.3f}"></progress> {line}{self._picture}'}
        if self._display is None:
            self._display = self._notebook.display(content, raw=True, display_id=True)
        else:
            self._display.update(content, raw=True)
