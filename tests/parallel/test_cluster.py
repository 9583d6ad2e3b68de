"""A real Dask scheduler and two real workers, each a process of its own on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from cli_support import run
from ngram_support import write_arpa

from adjoin.errors import AdjoinError
from adjoin.parallel.mapping import ordered_map

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    contact = folder / "scheduler.json"
    processes = []

    def start(*args):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *args, *local, "--scheduler-file", contact]
        processes.append(subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL))
        return processes[-1]

    try:
        start("scheduler", "--port", "0")
        workers = [start("worker", "--no-nanny", "--nthreads", "2") for _ in range(2)]
        for _ in range(600):
            if contact.exists() and contact.read_text().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(contact.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield SimpleNamespace(address=address, workers=workers)
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_same_table_and_the_same_messages(cluster, tmp_path):
    text = "".join(f"{'a b ' * (n % 7)}{'z' if n % 40 == 0 else 'a'}\n" for n in range(200))
    command = ["surprisal", "-g", write_arpa(tmp_path, "a b")]
    remote = run(*command, "--scheduler", cluster.address, stdin=text)
    assert remote == run(*command, "--jobs", 1, stdin=text)
    assert remote.err.count("is impossible") == 5


def test_each_worker_gets_the_model_once_and_killing_one_loses_and_repeats_nothing(cluster):
    def work(model, n):
        time.sleep(0.01)
        return n, os.getpid(), model.setdefault("copy", os.urandom(8))

    found, victim = [], cluster.workers[0]
    for result in ordered_map(work, {}, range(800), scheduler=cluster.address):
        found.append(result)
        if result[1] == victim.pid and len(found) >= 50:
            victim.kill()
    assert victim.poll() is not None
    assert [n for n, _, _ in found] == list(range(800))
    assert len({pid for _, pid, _ in found}) == len({copy for _, _, copy in found}) == 2


def test_an_address_where_no_scheduler_listens_is_named(monkeypatch):
    monkeypatch.setattr("adjoin.parallel.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(AdjoinError, match=f"no Dask scheduler answers at {address}"):
            list(ordered_map(max, 0, [1], scheduler=address))
