"""How closely the raw text of a CoNLL-U treebank is split into the treebank's own tokens and words.

python benchmarks/tokenising.py TEST.conllu --learn-from TRAIN.conllu
python benchmarks/tokenising.py TEST.conllu --model english-small

A token is right if it covers the same characters as one of the treebank's. A word is right if its
token is, and the treebank has that word in it. `zum` is one token of two words.
"""

import argparse
import time
from collections import Counter

from adjoin.formats.corpora.conllu import read_conllu
from adjoin.formats.registry import load
from adjoin.grammar.dependencies import written_tokens
from adjoin.text.sentences import SentenceReader
from adjoin.text.splitter.splitter import learn_splitter
from adjoin.text.tokeniser import Conventions


def placed(tokens):
    """The tokens and the words, each with its place among the characters that are not spaces."""
    places, words, start = Counter(), Counter(), 0
    for form, parts in tokens:
        end = start + len("".join(form.split()))
        places[start, end] += 1
        words.update((start, end, part) for part in parts)
        start = end
    return places, words


def grouped(tokens):
    """Our tokens as they are written, each with its words."""
    found = []
    for token in tokens:
        if token.multiword == "":
            found[-1][1].append(token.text)
        else:
            found.append((token.multiword or token.text, [token.text]))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank")
    source = parser.add_mutually_exclusive_group()
    source.add_argument("--learn-from", nargs="+", metavar="TREEBANK")
    source.add_argument("--model", help="default: the English model")
    parser.add_argument("--times", action="store_true", help="also report processor time")
    args = parser.parse_args()
    started = time.process_time()
    if args.learn_from:
        splitter = learn_splitter(tree for path in args.learn_from for tree in read_conllu(path))
        reader = SentenceReader(Conventions(frozenset(), lambda word: False, splitter=splitter))
    else:
        reader = SentenceReader(load(args.model))
    gold = [sentence for sentence in read_conllu(args.treebank) if sentence.text]
    ready = time.process_time()
    found = [reader.read(sentence.text).tokens for sentence in gold]
    finished = time.process_time()

    agreed, total, alike = Counter(), Counter(), 0
    for sentence, tokens in zip(gold, found, strict=True):
        theirs = [(form, [word.form for word in words]) for form, words in written_tokens(sentence)]
        pairs = zip(placed(grouped(tokens)), placed(theirs), strict=True)
        for unit, (ours, right) in zip(("token", "word"), pairs, strict=True):
            agreed[unit] += 2 * (ours & right).total()
            total[unit] += ours.total() + right.total()
        alike += [token.text for token in tokens] == [word.form for word in sentence.tokens]
    for unit in total:
        print(f"{unit} F1: {agreed[unit] / total[unit]:.2%}")
    print(f"sentences split alike: {alike} of {len(gold)}")
    if args.times:
        speed = sum(map(len, found)) / (finished - ready)
        print(f"ready after {ready - started:.1f} s, then {speed:,.0f} words a second")


if __name__ == "__main__":
    main()
