"""What `--beam` saves and what it costs, against the exact surprisals.

python benchmarks/beam.py TOKENISED_TEXT [--model MODEL] [--every N]
"""

import argparse
import math
import time
from itertools import accumulate
from pathlib import Path

import numpy as np

import adjoin


def surprisals(model, sentences):
    """The surprisal of every token, and the time taken. It is NaN once a sentence is lost."""
    start, found = time.process_time(), []
    for words in sentences:
        states = accumulate([*words, "</s>"], lambda s, w: s.advance(w), initial=model.start())
        with np.errstate(invalid="ignore"):
            found.append(-np.diff([state.logprob for state in states]) / math.log(2))
    return found, time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("text", type=Path)
    parser.add_argument("--model")
    parser.add_argument("--every", type=int, default=1, help="use one sentence in this many")
    args = parser.parse_args()

    model = adjoin.load(args.model)
    model.prefix_logprob(["the"])
    lines = args.text.read_text(encoding="utf-8").splitlines()[:: args.every]
    sentences = [line.split() for line in lines]
    exact, base = surprisals(model, sentences)
    print("beam\tspeed-up\tmean error, bits\tlargest\tsentences lost")
    for beam in 1e-12, 1e-9, 1e-6, 1e-4:
        near, seconds = surprisals(model.with_beam(beam), sentences)
        kept = [abs(a - b) for a, b in zip(near, exact, strict=True) if np.isfinite(a).all()]
        errors, lost = np.concatenate(kept), len(exact) - len(kept)
        print(f"{beam:g}\t{base / seconds:.2f}\t{errors.mean():.1e}\t{errors.max():.1e}\t{lost}")


if __name__ == "__main__":
    main()
