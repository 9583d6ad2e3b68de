"""Word error rates of rescoring, with weights chosen on one set of lists and tested on another.

    python benchmarks/speech.py lists speech.adjoin

The folder is one that `speech_lists.py` has written.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np

from adjoin.formats.corpora.nbest import read_nbest, read_transcripts
from adjoin.formats.registry import load
from adjoin.lm.base import LanguageModel
from adjoin.tasks.rescoring import Weights, rescore, word_errors

LM_WEIGHTS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24)
PENALTIES = (-45, -30, -20, -10, -5, 0, 5, 10, 20, 30, 45, 60)


class Trial:
    """Lists that have been scored once, and can be ranked under any weights."""

    def __init__(self, model: LanguageModel, stem: Path) -> None:
        references = read_transcripts(stem.with_suffix(".txt"))
        self.words = np.array([len(text.split()) for text in references.values()])
        self.lists = list(rescore(model, read_nbest(stem.with_suffix(".jsonl")), Weights(lm=0)))
        self.errors = {
            h: word_errors(references[h.utterance], h.text) for n in self.lists for h, _, _ in n
        }

    def errors_under(self, weights: Weights) -> np.ndarray:
        """The errors in each utterance's best hypothesis."""
        ranked = (
            weights.rank([r.hypothesis for r in n], [r.logprob for r in n]) for n in self.lists
        )
        return np.array([self.errors[best.hypothesis] for best, *_ in ranked])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("model")
    args = parser.parse_args()
    model = load(args.model)
    tune, test = (Trial(model, args.folder / part) for part in ("tune", "test"))
    before = test.errors_under(Weights(lm=0))
    print(f"{len(before)} test utterances, {test.words.sum()} words")
    print(f"the recogniser's own answer: {before.sum() / test.words.sum():.2%}")
    draws = np.random.default_rng(0).integers(len(before), size=(10_000, len(before)))
    for name, lm_weights in {"word penalty alone": (0,), "rescored": LM_WEIGHTS}.items():
        grid = (Weights(1, lm, penalty) for lm, penalty in product(lm_weights, PENALTIES))
        best = min(grid, key=lambda weights: tune.errors_under(weights).sum())
        after = test.errors_under(best)
        changes = (after - before)[draws].sum(axis=1) / test.words[draws].sum(axis=1)
        low, high = 100 * np.quantile(changes, [0.025, 0.975])
        print(
            f"{name} (--lm-weight {best.lm} --word-penalty {best.word_penalty}): "
            f"{after.sum() / test.words.sum():.2%}, change {low:+.1f} to {high:+.1f} points"
        )
    oracle = sum(min(test.errors[r.hypothesis] for r in nbest) for nbest in test.lists)
    print(f"best of each list: {oracle / test.words.sum():.2%}")


if __name__ == "__main__":
    main()
