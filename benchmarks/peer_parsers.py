"""How to run other people's incremental parsers, and read their surprisals."""

import math
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from adjoin.grammar.grammar import START
from adjoin.grammar.trees import Word

EARLEYX_FILES = ["classes/parser/Main.class", "lib/colt.jar", "lib/stanford-corenlp-3.4.1.jar"]
ROARK_FILES = ["bin/tdptrain", "bin/tdparse", "data/tree.functs.sfile"]


class Run(NamedTuple):
    """Seconds of processor time, and the surprisal in bits of each token of the text."""

    loading: float
    scoring: float
    surprisals: np.ndarray


def rules_of(pcfg):
    """The start symbol, and each (probability, left, right). `_` marks a word, as in Earleyx."""
    rules = []
    for choice, options in pcfg.choices.items():
        if choice != START:
            for name, probability in options.items():
                children = pcfg.trees[name].children
                right = [f"_{c.text}" if isinstance(c, Word) else c.choice for c in children]
                rules.append((probability, choice, right))
    (start,) = pcfg.choices[START]
    return start, rules


def write_lines(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def children_time():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def timed(command, folder, ready=None):
    """A program's processor time before and after it logs a line that begins with `ready`."""
    start, loading, log = children_time(), 0.0, []
    with psutil.Popen(
        command, cwd=folder, stderr=subprocess.PIPE, encoding="utf-8", errors="replace"
    ) as program:
        for line in program.stderr:
            if ready and line.startswith(ready):
                used = program.cpu_times()
                loading = used.user + used.system + used.children_user + used.children_system
            log.append(line)
        status = program.wait()
    if status:
        sys.exit(f"{command[0]} failed with status {status}:\n{''.join(log[-10:])}")
    return loading, children_time() - start - loading


def binarised(rules):
    """The rules branching to the right, with one new symbol for each distinct tail.

    genlm-grammar's own `binarize` branches to the left. That puts its new symbols in a cycle of
    unary rules of the prefix grammar, whose closure takes time cubic in their number.
    """
    tails, agenda = set(), list(rules)
    while agenda:
        probability, left, right = agenda.pop()
        if len(right) > 2:
            tail = " ".join(right[1:])
            if tail not in tails:
                tails.add(tail)
                agenda.append((1.0, tail, right[1:]))
            right = [right[0], tail]
        yield probability, left, right


def genlm_grammar(pcfg, sentences):
    """Its Earley parser on the prefix grammar, asked only for prefix probabilities. No `</s>`."""
    from genlm.grammar import CFG, Float
    from genlm.grammar.parse.earley import Earley

    root, rules = rules_of(pcfg)
    words = {symbol for _, _, right in rules for symbol in right if symbol.startswith("_")}
    start = time.process_time()
    grammar = CFG(Float, root, words)
    for probability, left, right in binarised(rules):
        grammar.add(probability, left, *right)
    parser = Earley(grammar.prefix_grammar)
    loaded, found = time.process_time(), []
    for sentence in sentences:
        marked = [f"_{word}" for word in sentence]
        prefixes = [parser(marked[:length]) for length in range(len(marked) + 1)]
        found.extend(-np.diff(np.log2(prefixes)))
        parser.clear_cache()
    return Run(loaded - start, time.process_time() - loaded, np.array(found))


def earleyx(home, pcfg, sentences):
    """Earleyx with its fastest flags, and a garbage collector that keeps to one core. No `</s>`."""
    root, rules = rules_of(pcfg)
    java = ["java", "-XX:+UseSerialGC", "-Dfile.encoding=UTF-8"]
    program = ["-classpath", f"{home}/classes:{home}/lib/*", "parser.Main", "-root", root]
    files = ["-grammar", "rules", "-in", "text", "-out", "out"]
    flags = ["-obj", "surprisal", "-normalprob", "-scale", "-verbose", "0"]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lines(folder / "rules", (f"{x}->[{' '.join(ys)}] : {p}" for p, x, ys in rules))
        write_lines(folder / "text", map(" ".join, sentences))
        times = timed([*java, *program, *files, *flags], folder, ready="### Sent 0:")
        output = (folder / "out.surprisal").read_text(encoding="utf-8")
    blocks = re.findall(r"^# \d+\n(.*?)^#! Done$", output, re.MULTILINE | re.DOTALL)
    nats = [float(line.split()[-1]) for block in blocks for line in block.splitlines()]
    return Run(*times, np.array(nats) / math.log(2))


def roark(home, treebank, sentences):
    """Roark's parser, trained as its README advises, with its default beam. It scores `</s>`."""
    # It wants one tree a line, under TOP and without function tags.
    trees = re.sub(r"\(([A-Z]+)[-=]\S+", r"(\1", treebank.read_text(encoding="utf-8"))
    trees = re.sub(r"^\(ROOT ", "(TOP ", trees, flags=re.MULTILINE)
    text = "\n".join(map(" ".join, sentences))
    # It passes over quotation marks without predicting them, unless they are spelled as a word.
    trees, text = (each.replace('"', "xxquote") for each in (trees, text))
    train, parse, features = (home / name for name in ROARK_FILES)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_lines(folder / "trees", trees.splitlines())
        write_lines(folder / "text", text.splitlines())
        timed([train, "-t0.05", "-p", "-s(SINV(S", "-m", features, "-F", "model", "trees"], folder)
        times = timed([parse, "-v", "-p", "-F", "out", "model", "text"], folder, "loading... done")
        output = (folder / "out").read_text(encoding="utf-8")
    nats = re.findall(r"^pfix[-+:]\d+ +\S+ +\S+ +(\S+)", output, re.MULTILINE)
    return Run(*times, np.array(nats, float) / math.log(2))
