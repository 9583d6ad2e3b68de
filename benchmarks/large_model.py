"""What each kind of work costs with a stored model: processor time and the peak of memory.

    python benchmarks/large_model.py MODEL SENTENCES [TASK ...]

Each task runs in a process of its own. `compile` does without the table cache.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import adjoin

Sentences = list[list[str]]


@contextmanager
def timed(what: str, times: int = 1) -> Iterator[None]:
    start = time.process_time()
    yield
    seconds = (time.process_time() - start) / times
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{what:44}{seconds:9.3f} s{peak:7.2f} GB", flush=True)


def compile_(model: adjoin.TagModel, sentences: Sentences) -> None:
    with timed("unpack the grammar"):
        grammar = model.grammar
    with timed("compile the tables"):
        adjoin.TagModel(grammar).start()


def score(model: adjoin.TagModel, sentences: Sentences) -> None:
    with timed("load the tables and read one word"):
        state = model.start().advance(sentences[0][0])
    state.next_logprobs()
    with timed("next_logprobs", 10):
        for _ in range(10):
            state.next_logprobs()
    with timed("score the sentences"):
        for words in sentences:
            model.sentence_logprob(words)


def parse(model: adjoin.TagModel, sentences: Sentences, sum_states: bool = True) -> None:
    with timed(f"prepare to parse, sum_states={sum_states}"):
        model.parse(sentences[0][:1], sum_states=sum_states)
    with timed("parse the sentences"):
        parses = [model.parse(words, sum_states=sum_states) for words in sentences]
    with timed("the probabilities of five parses"):
        sum(parse.logprob for parse in parses[:5] if parse)


def check(model: adjoin.TagModel, sentences: Sentences) -> None:
    grammar = model.grammar
    with timed("check"):
        str(model.check())
    with timed("sample 100 derivations"):
        list(itertools.islice(adjoin.sample(grammar, seed=0), 100))


def fit(model: adjoin.TagModel, sentences: Sentences) -> None:
    with timed("one iteration of fitting"):
        adjoin.fit(model, sentences, iterations=1, jobs=1)


def export(model: adjoin.TagModel, sentences: Sentences) -> None:
    with tempfile.TemporaryDirectory() as folder, timed("write .ptag"):
        adjoin.save(model.grammar, Path(folder, "model.ptag"))


TASKS: dict[str, Callable[[adjoin.TagModel, Sentences], None]] = {
    "compile": compile_,
    "score": score,
    "parse": parse,
    "parse-states": lambda model, sentences: parse(model, sentences, sum_states=False),
    "check": check,
    "fit": fit,
    "export": export,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model")
    parser.add_argument("sentences", help="a file with one tokenised sentence a line")
    parser.add_argument("tasks", nargs="*", help=f"any of {', '.join(TASKS)}; by default all")
    args = parser.parse_args()
    if len(args.tasks) != 1:
        for task in args.tasks or TASKS:
            subprocess.run([sys.executable, __file__, args.model, args.sentences, task], check=True)
        return
    lines = Path(args.sentences).read_text(encoding="utf-8").splitlines()
    TASKS[args.tasks[0]](adjoin.load(args.model), [line.split() for line in lines])


if __name__ == "__main__":
    main()
