"""Runs the examples of the manual, each page from top to bottom in a folder of its own.

A `console` block holds `$ command` lines and their output, in which `...` stands for any text. A
`pycon` block is a doctest. A block after `<!-- file: NAME -->` is saved under that name, and one
after `<!-- slow -->` is left out.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support import CASES, DATA, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- (?P<note>.*) -->\n)?```(?P<kind>\w*)\n(?P<body>(?s:.*?))^```$", re.M)
COMMAND = re.compile(r"^\$ (?P<line>(?:.*\\\n)*.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.M)


def furnish(folder):
    for name, source in ("cases", CASES), ("data", DATA), ("benchmarks", ROOT / "benchmarks"):
        if source.is_dir():
            (folder / name).symlink_to(source)


def shell(line, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-c", line],
        cwd=folder,
        env=os.environ | {"PATH": path, "COLUMNS": "100"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )
    return re.sub(r"(?m)^adjoin: .*later runs will start at once\n", "", done.stdout)


def comparable(text):
    """The last digits of a long number depend on the processor, and trailing spaces on no one."""
    text = re.sub(r"\d+\.\d{10,}", lambda number: f"{float(number[0]):.8g}", text)
    return re.sub(r"(?m)[ \t]+$", "", text).strip("\n") + "\n"


def matches(expected, actual):
    expected, actual = comparable(expected), comparable(actual)
    return doctest.OutputChecker().check_output(expected, actual, doctest.ELLIPSIS)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_give_the_output_shown(page, tmp_path, monkeypatch):
    furnish(tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in BLOCK.finditer(page.read_text(encoding="utf-8")):
        note, kind, body = block["note"] or "", block["kind"], block["body"]
        if note.startswith("file: "):
            Path(note.removeprefix("file: ")).write_text(body, encoding="utf-8")
        if note == "slow" or kind not in ("console", "pycon"):
            continue
        if "data/" in body and not DATA.is_dir():
            pytest.skip("the rest of the page needs the corpora")
        if kind == "pycon":
            example = doctest.DocTestParser().get_doctest(body, names, page.name, None, None)
            runner = doctest.DocTestRunner(
                optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            )
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        for command in COMMAND.finditer(body if kind == "console" else ""):
            actual = shell(command["line"], tmp_path)
            assert matches(command["output"], actual), f"$ {command['line']}\n{actual}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]+`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
