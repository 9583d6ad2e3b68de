"""Coverage, processor time and memory of the XTAG English grammar on its own example sentences.

python benchmarks/xtag.py XTAG_FOLDER
"""

import math
import resource
import sys
import time
from pathlib import Path

from yardstick import yardstick

import adjoin
from adjoin.formats.corpora.treebank import format_tree
from adjoin.text.sentences import SentenceReader


def timed(work, *arguments):
    start = time.process_time()
    result = work(*arguments)
    return result, time.process_time() - start


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def prefix_logprobs(model, words):
    """After each word, and after the end of the sentence."""
    state = model.start()
    return [(state := state.advance(word)).logprob for word in [*words, "</s>"]]


def summary(name, covered, seconds, unit):
    mean = sum(seconds) / len(seconds)
    return (
        f"{name}: {sum(covered)} of {len(covered)} sentences, {mean:.3f} s each "
        f"({mean / unit:.2f} yardsticks), at most {max(seconds):.3f} s; "
        f"peak memory so far {peak_megabytes():.0f} MB"
    )


def main(folder):
    model, reading = timed(adjoin.load, folder)
    _, compiling = timed(model.sentence_logprob, [])
    report = model.check()
    examples = SentenceReader(model).from_file(folder / "examples" / "examples.ex")
    sentences = [list(sentence.words) for sentence in examples]
    unit = yardstick()
    lines = [
        f"{model.grammar}: read in {reading:.1f} s, compiled in {compiling:.1f} s",
        f"consistent: {report.consistent}, spectral radius {report.spectral_radius:.2f}",
    ]

    scores, seconds = zip(*(timed(prefix_logprobs, model, s) for s in sentences), strict=True)
    lines.append(summary("prefixes", [math.isfinite(s[-1]) for s in scores], seconds, unit))

    _, preparing = timed(model.parse, sentences[0])
    parses, seconds = zip(*(timed(model.parse, s) for s in sentences), strict=True)
    lines.append(f"the first parse, which prepares the parser: {preparing:.1f} s")
    lines.append(summary("best parse", [parse is not None for parse in parses], seconds, unit))

    for words, logprobs, parse in zip(sentences, scores, parses, strict=True):
        print(" ".join(f"{word} [{p:.1f}]" for word, p in zip(words, logprobs, strict=False)))
        print(f"    {format_tree(parse.tree) if parse else 'no parse'}")
    print("", *lines, sep="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
