"""How closely the tokeniser agrees with a CoNLL-U treebank's own tokens, from its raw text.

python benchmarks/tokenising.py ud/en_ewt-ud-dev.conllu [MODEL]
"""

import argparse
from collections import Counter

from adjoin.formats.corpora.conllu import read_conllu
from adjoin.formats.reading.decoding import read_lines
from adjoin.formats.registry import load
from adjoin.text.sentences import SentenceReader


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank")
    parser.add_argument("model", nargs="?")
    args = parser.parse_args()
    reader = SentenceReader(load(args.model))
    mark = "# text = "
    texts = [line[len(mark) :] for line in read_lines(args.treebank) if line.startswith(mark)]
    agreed = total = same = 0
    for text, gold in zip(texts, read_conllu(args.treebank), strict=True):
        ours = [token.text for token in reader.sentence(text.split()).tokens]
        theirs = [token.form for token in gold.tokens]
        agreed += (Counter(ours) & Counter(theirs)).total()
        total += len(ours) + len(theirs)
        same += ours == theirs
    print(f"token F1: {2 * agreed / total:.2%}")
    print(f"sentences tokenised alike: {same} of {len(texts)}")


if __name__ == "__main__":
    main()
