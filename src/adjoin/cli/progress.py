"""A progress bar on standard error, shown only on a terminal and once the work proves long."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterable, Iterator
from datetime import timedelta
from typing import TYPE_CHECKING, Self, TextIO, TypeVar

from adjoin.cli.output import note

if TYPE_CHECKING:
    import rich.progress

T = TypeVar("T")

PATIENCE = 1.0
"""Seconds of work before a bar appears."""

_REDRAW = 0.1
_LOG_INTERVAL = 60


class Progress:
    """A context manager for one bar. It starts no thread, so that workers can be forked.

    `beside` is a stream that gets results meanwhile. On a terminal those take the bar's place.
    Where there is no terminal, work that is `logged` writes a line every minute instead.
    """

    def __init__(
        self,
        description: str,
        total: float | None = None,
        *,
        beside: TextIO | None = None,
        logged: bool = False,
    ) -> None:
        self._description = description
        self._total = total
        self._done = 0.0
        self._visible = sys.stderr.isatty() and not (beside and beside.isatty())
        self._due = time.monotonic() + PATIENCE
        self._line_due = time.monotonic() + _LOG_INTERVAL if logged else math.inf
        self._first_update: tuple[float, float] | None = None  # its time, and how much was done
        self._bar: rich.progress.Progress | None = None

    @classmethod
    def over_lines(
        cls, description: str, path: str | None, *, beside: TextIO | None = None
    ) -> Self:
        """A bar whose total is the number of lines in a file, if a quick look can tell that."""
        bar = cls(description, beside=beside)
        if bar._visible and path and os.path.isfile(path) and not path.endswith(".gz"):
            with open(path, "rb") as stream:
                blocks = iter(lambda: stream.read(1 << 20), b"")
                bar._total = sum(block.count(b"\n") for block in blocks) or None
        return bar

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.stop()

    def update(
        self, done: float, total: float | None = None, description: str | None = None
    ) -> None:
        """Say how much is done and, if they have changed, of how much and of what."""
        renamed = description not in (None, self._description)
        if self._first_update is None or renamed or done < self._done:
            self._first_update = time.monotonic(), done
        self._done = done
        self._total = self._total if total is None else total
        self._description = description or self._description
        if self._visible and (time.monotonic() >= self._due or (renamed and self._bar)):
            self._draw()
            self._due = time.monotonic() + _REDRAW
        elif not self._visible and time.monotonic() >= self._line_due:
            share = f"{done / self._total:.0%}" if self._total else f"{done:,.0f}"
            note(", ".join(filter(None, [self._description.lower(), share, self.time_left()])))
            self._line_due = time.monotonic() + _LOG_INTERVAL

    def track(self, items: Iterable[T]) -> Iterator[T]:
        """Pass the items on, counting each as one step."""
        for item in items:
            yield item
            self.update(self._done + 1)

    def time_left(self) -> str:
        """Such as `1:02:03 left`, at the pace since this stage's first update; empty if unknown.

        Start-up, and work that was done before a resumed run, do not count towards the pace.
        """
        if self._first_update is None or not self._total:
            return ""
        began, done_then = self._first_update
        if not done_then < self._done < self._total:
            return ""
        pace = (time.monotonic() - began) / (self._done - done_then)
        return f"{timedelta(seconds=round(pace * (self._total - self._done)))} left"

    def _draw(self) -> None:
        if self._bar is None:
            self._bar = _new_bar()
            self._bar.add_task(self._description, total=self._total, left="")
            self._bar.start()
        self._bar.update(
            self._bar.task_ids[0],
            completed=self._done,
            total=self._total,
            description=self._description,
            left=self.time_left(),
            refresh=True,
        )


def _new_bar() -> rich.progress.Progress:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(text_format_no_percentage="{task.completed:,.0f}"),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    )
