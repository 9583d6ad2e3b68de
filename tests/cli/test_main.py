import os
import signal
import subprocess
import sys

import pytest
from cli_support import run
from ngram_support import write_arpa
from support import CASES

ADJOIN = [sys.executable, "-m", "adjoin"]


def test_help_lists_the_commands_and_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *ADJOIN[1:], "--help"], capture_output=True, text=True
    )
    assert "surprisal" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "argparse" in imported
    assert not imported & {"numpy", "numba", "scipy", "rich", "pandas", "nltk", "matplotlib"}


def test_the_version_is_shown():
    assert run("--version").out.startswith("adjoin 0.")


@pytest.mark.parametrize(
    ("args", "message"),
    [
        ([], "usage: adjoin"),
        (["nonsense"], "invalid choice"),
        (["next", "-g", "absent.ptag"], "adjoin: error: absent.ptag: no such file"),
        (["next", "--max-memory", "8"], "such as 500M"),
        (["next", "--beam", "5"], "between 0 and 1"),
        (["perplexity", "--jobs", "0"], "from 1 up"),
        (["next", "--weights", "1,1"], "add --ngram"),
        (
            ["next", "-g", CASES / "counting.ptag", "-o", "absent/out.tsv"],
            "error: absent/out.tsv: No",
        ),
    ],
)
def test_bad_input_gives_a_message_and_status_2(args, message):
    result = run(*args)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_a_message_cannot_drive_the_terminal():
    assert "\\x1b[2J" in run("next", "-g", "\x1b[2J").err


def test_output_is_utf8_whatever_the_locale(tmp_path):
    command = [*ADJOIN, "surprisal", "-g", write_arpa(tmp_path, "żółw")]
    environment = os.environ | {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    done = subprocess.run(command, input="żółw".encode(), capture_output=True, env=environment)
    assert "\tżółw\t".encode() in done.stdout


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize(
    ("stop", "status", "message"),
    [
        (lambda process: process.stdout.close(), 141, b""),
        (lambda process: os.killpg(process.pid, signal.SIGINT), 130, b"adjoin: interrupted\n"),
        (lambda process: process.kill(), -signal.SIGKILL, b""),
    ],
    ids=["closed pipe", "Ctrl-C", "killed"],
)
def test_a_run_that_is_stopped_ends_cleanly_with_its_workers(tmp_path, stop, status, message):
    (tmp_path / "text").write_text("a b a\n" * 500_000)
    with subprocess.Popen(
        [*ADJOIN, "surprisal", tmp_path / "text", "-g", write_arpa(tmp_path, "a b"), "-j", "2"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        process.stdout.read(20_000)
        stop(process)
        # The workers hold standard error too, so it ends only once they have.
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (status, message)
