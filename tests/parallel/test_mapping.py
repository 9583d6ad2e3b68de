import itertools
import multiprocessing
import operator
import os
import signal
import threading
import time
import warnings

import pytest

from adjoin.errors import AdjoinError, AdjoinWarning, InputError
from adjoin.parallel import mapping as parallel
from adjoin.parallel.mapping import ordered_map


@pytest.fixture(params=["forked where that is safe", "beside another thread"])
def either_kind_of_worker(request):
    stop = threading.Event()
    thread = threading.Thread(target=stop.wait)
    if request.param == "beside another thread":
        thread.start()
    yield
    stop.set()
    if thread.ident:
        thread.join()


def test_results_warnings_and_errors_come_as_from_a_plain_loop(either_kind_of_worker):
    def work(limit, n):
        if n == limit:
            raise InputError("too far", "f", n)
        if n % 100 == 1:
            warnings.warn(f"at {n}", AdjoinWarning, stacklevel=1)
        time.sleep(0.002 * (n % 50 == 0))
        return n, os.getpid()

    found = []
    with pytest.warns(AdjoinWarning) as caught, pytest.raises(InputError, match="f:350: too far"):
        found.extend(ordered_map(work, 350, range(400), jobs=2))
    assert [n for n, _ in found] == list(range(350))
    assert os.getpid() not in {pid for _, pid in found[1:]}
    assert [str(w.message) for w in caught] == ["at 1", "at 101", "at 201", "at 301"]


def test_endless_input_is_read_only_a_little_ahead_and_stopping_ends_the_workers():
    source = itertools.count()
    results = ordered_map(operator.mul, 2, source, jobs=2)
    assert list(itertools.islice(results, 30_000)) == list(range(0, 60_000, 2))
    assert next(source) < 35_000
    results.close()
    assert not multiprocessing.active_children()


def test_what_was_read_before_a_fault_in_the_input_is_still_answered():
    def source():
        yield from range(100)
        raise InputError("unreadable")

    found = []
    with pytest.raises(InputError, match="unreadable"):
        found.extend(ordered_map(operator.add, 1, source(), jobs=2))
    assert found == list(range(1, 101))


@pytest.mark.parametrize(("patience", "alone"), [(60.0, True), (0.0, False)])
def test_workers_start_unasked_only_once_the_work_has_proved_long(monkeypatch, patience, alone):
    monkeypatch.setattr(parallel, "SOLO_SECONDS", patience)
    monkeypatch.setattr(parallel, "usable_cores", lambda jobs: 2)
    pids = set(ordered_map(lambda *_: os.getpid(), None, range(50)))
    assert (pids == {os.getpid()}) == alone


def test_a_killed_worker_is_an_error_and_not_a_hang():
    def work(parent, n):
        if n == 5 and os.getpid() != parent:
            os.kill(os.getpid(), signal.SIGKILL)

    with pytest.raises(AdjoinError, match="a worker process was killed"):
        list(ordered_map(work, os.getpid(), range(50), jobs=2))
