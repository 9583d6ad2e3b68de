"""Labelled bracket F1 of a trained model, and the cost of parsing beside that of scoring.

    python benchmarks/parsing.py MODEL TREEBANK [--keep-states] [--every N]

The conventions are those of evalb's COLLINS.prm: the root, function tags, traces and punctuation
are left out, PRT counts as ADVP, and sentences of every length count. Punctuation is told by the
treebank's tags, so that no sentence is dropped for a difference in tagging.
"""

import argparse
import re
import time
from collections import Counter

import adjoin
from adjoin.formats.corpora.treebank import read_treebank
from adjoin.grammar.trees import Word, children_of, descendants, fold

PUNCTUATION = {",", ":", "``", "''", "."}


def is_tag(node):
    return any(isinstance(child, Word) for child in children_of(node))


def tagged_words(tree):
    tags = (node for node in descendants(tree) if is_tag(node) and node.label != "-NONE-")
    return [(tag.children[0].text, tag.label) for tag in tags]


def brackets(tree, counted):
    """The (label, start, end) of each phrase, in words that are `counted`."""
    found, flags, position = Counter(), iter(counted), 0

    def width(node, widths):
        nonlocal position
        if is_tag(node):
            step = node.label != "-NONE-" and next(flags)
            position += step
            return step
        if sum(widths) and node is not tree:
            label = re.split(r"(?<=.)[-=]", node.label)[0].replace("PRT", "ADVP")
            found[label, position - sum(widths), position] += 1
        return sum(widths)

    fold(tree, lambda node: () if is_tag(node) else node.children, width)
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("model")
    parser.add_argument("treebank")
    parser.add_argument("--keep-states", action="store_true")
    parser.add_argument("--every", type=int, default=1, help="use one tree in this many")
    args = parser.parse_args()

    model, trees = adjoin.load(args.model), list(read_treebank(args.treebank))[:: args.every]
    warm_up = [word for word, _ in tagged_words(trees[0])]
    model.sentence_logprob(warm_up)
    model.parse(warm_up, sum_states=not args.keep_states)
    right = proposed = wanted = failed = scoring = parsing = 0
    for tree in trees:
        words, tags = zip(*tagged_words(tree), strict=True)
        start = time.process_time()
        model.sentence_logprob(words)
        middle = time.process_time()
        parse = model.parse(words, sum_states=not args.keep_states)
        scoring, parsing = scoring + middle - start, parsing + time.process_time() - middle
        counted = [tag not in PUNCTUATION for tag in tags]
        gold, ours = brackets(tree, counted), brackets(parse.tree, counted) if parse else Counter()
        right += (gold & ours).total()
        proposed, wanted, failed = (
            proposed + ours.total(),
            wanted + gold.total(),
            failed + (not parse),
        )
    print(f"{len(trees)} sentences, {failed} with no parse")
    print(f"precision {100 * right / proposed:.2f}, recall {100 * right / wanted:.2f}")
    print(f"F1 {200 * right / (proposed + wanted):.2f}")
    print(f"parsing takes {parsing / scoring:.2f} times as long as scoring ({scoring:.1f} s)")


if __name__ == "__main__":
    main()
