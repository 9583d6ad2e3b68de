"""How time and memory grow with the sentence and with the grammar.

    python benchmarks/growth.py

Each exponent is the slope, on logarithmic axes, from the row before. Memory is the peak that Python
and NumPy hold while one sentence is read with a fresh workspace.
"""

import math
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from yardstick import best_time, yardstick

import adjoin
from adjoin import Grammar, Node, Substitution

CASES = Path(__file__).resolve().parents[1] / "tests" / "cases"


def random_pcfg(symbols):
    """A fully ambiguous grammar over a and b, with eight binary rules for each symbol."""
    rng, trees, choices = random.Random(0), {}, {"start": "X0"}
    for parent in range(symbols):
        options = choices[f"X{parent}"] = {}
        for n in range(8):
            children = [Substitution("X", f"X{rng.randrange(symbols)}") for _ in range(2)]
            trees[f"t{parent}.{n}"], options[f"t{parent}.{n}"] = Node("X", children), 0.05
        options |= {"a": 0.3, "b": 0.3}
    return adjoin.TagModel(Grammar(trees | {word: Node("X", word) for word in "ab"}, choices))


def measure(model, length):
    words = random.Random(0).choices("ab", k=length)
    model.sentence_logprob(words)
    with ThreadPoolExecutor(1) as fresh_thread:
        tracemalloc.start()
        fresh_thread.submit(model.sentence_logprob, words).result()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return best_time(lambda: model.sentence_logprob(words), 3), peak


def report(title, sizes, run, unit):
    print(f"\n{title}\n{'size':>6}{'yardsticks':>12}{'exponent':>10}{'MB':>9}{'exponent':>10}")
    before = None
    for size in sizes:
        time, memory = run(size)
        slopes = ["", ""]
        if before:
            ratios = time / before[1], memory / before[2]
            slopes = [f"{math.log(ratio, size / before[0]):.1f}" for ratio in ratios]
        print(f"{size:6}{time / unit:12.2f}{slopes[0]:>10}{memory / 1e6:9.1f}{slopes[1]:>10}")
        before = size, time, memory


def main():
    unit, plain, dense = yardstick(), random_pcfg(20), adjoin.load(CASES / "dense.ptag")
    report("words, without wrapping", (50, 100, 200, 400), lambda n: measure(plain, n), unit)
    report("words, with dense wrapping", (20, 40, 60, 80), lambda n: measure(dense, n), unit)
    rules = (400, 1600, 6400)
    report("rules, at 40 words", rules, lambda n: measure(random_pcfg(n // 8), 40), unit)


if __name__ == "__main__":
    main()
