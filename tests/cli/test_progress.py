from types import SimpleNamespace

import pytest

from adjoin.cli import progress
from adjoin.cli.progress import Progress


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


def test_time_left_follows_the_pace_of_this_run_and_this_stage(clock):
    bar = Progress("Labelling", 1000)
    clock.now = 500  # a slow start, and a resumed job
    bar.update(400)
    assert bar.time_left() == ""
    clock.now += 60
    bar.update(410)
    assert bar.time_left() == "0:59:00 left"
    bar.update(0, 4, "Learning")
    clock.now += 5
    bar.update(1)
    assert bar.time_left() == "0:00:15 left"


def test_a_terminal_is_shown_the_time_left(clock, capsys, monkeypatch):
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    with Progress("Labelling", 3) as bar:
        for _ in bar.track(range(2)):
            clock.now += 10
    assert "0:00:10 left" in capsys.readouterr().err
