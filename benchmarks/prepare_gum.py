"""Prepare the GUM treebank as the manual and the benchmarks read it.

    python benchmarks/prepare_gum.py GUM_CLONE corpora/gum

This writes the train and dev splits as trees and as tokenised text, one sentence a line. The Reddit
documents are left out, since GUM does not include their words. `closed/` gets the same with rare
words replaced, the treebank's plain PCFG, and twenty sentences for timing.
"""

import argparse
import re
from collections import Counter
from pathlib import Path

PLACEHOLDER = "xxunk"
# Other tools read only letters in the labels of a PCFG.
RENAMED = {"$": "DOLLAR", "''": "RQUOTE", "``": "LQUOTE", ",": "COMMA", ".": "STOP", ":": "COLON"}
TAGGED_WORD = re.compile(r"\((\S+) ([^\s()]+)\)")


def documents(clone, split):
    """The names of a split's documents, from the list under its heading in `splits.md`."""
    sections = re.split(r"(?m)^## *(\S+) *$", (clone / "splits.md").read_text(encoding="utf-8"))
    listed = dict(zip(sections[1::2], sections[2::2], strict=True))[split]
    return sorted(name for name in re.findall(r"GUM_\w+", listed) if "_reddit_" not in name)


def trees_of(clone, split):
    """Each tree on one line."""
    for name in documents(clone, split):
        text = (clone / "const" / f"{name}.ptb").read_text(encoding="utf-8")
        yield from (" ".join(tree.split()) for tree in re.split(r"\n\s*\n", text.strip()))


def words_of(tree):
    return [word for _, word in TAGGED_WORD.findall(tree)]


def without_rare_words(tree, counts):
    def replace(match):
        return match[0] if counts[match[2]] > 1 else f"({match[1]} {PLACEHOLDER})"

    return TAGGED_WORD.sub(replace, tree)


def rules_of(tree):
    """The left and right side of each rule in a tree, without function tags such as -SBJ."""
    stack = [[]]
    for label, word in re.findall(r"\(([^\s()]+)|([^\s()]+)|\)", tree):
        if label:
            stack.append(
                [RENAMED.get(label) or label.strip("-").partition("-")[0].replace("$", "S")]
            )
        elif word:
            stack[-1].append(f"'{word}'" if '"' in word else f'"{word}"')
        else:
            parent, *children = stack.pop()
            stack[-1].append(parent)
            yield parent, " ".join(children)


def pcfg(trees):
    """Rules with their relative frequencies, in NLTK's notation; the start symbol's come first."""
    rules = Counter(rule for tree in trees for rule in rules_of(tree))
    totals = Counter(parent for parent, _ in rules.elements())
    for (parent, children), count in sorted(rules.items(), key=lambda rule: rule[0][0] != "ROOT"):
        yield f"{parent} -> {children} [{count / totals[parent]:.18f}]"


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("clone", type=Path, help="a clone of GUM's repository")
    parser.add_argument("folder", type=Path, help="where to write")
    args = parser.parse_args()
    if not (args.clone / "splits.md").is_file():
        parser.error(f"{args.clone} has no splits.md, so it is not a clone of GUM")

    whole = {split: list(trees_of(args.clone, split)) for split in ("train", "dev")}
    counts = Counter(word for tree in whole["train"] for word in words_of(tree))
    closed = {split: [without_rare_words(tree, counts) for tree in whole[split]] for split in whole}
    for folder, splits in (args.folder, whole), (args.folder / "closed", closed):
        for split, trees in splits.items():
            write(folder / f"{split}.ptb", trees)
            write(folder / f"{split}.txt", (" ".join(words_of(tree)) for tree in trees))
    write(args.folder / "closed" / "treebank.pcfg", pcfg(closed["train"]))
    middling = [words for words in map(words_of, closed["dev"]) if 18 <= len(words) <= 32]
    write(args.folder / "closed" / "speed.txt", map(" ".join, middling[:20]))
    for split, trees in whole.items():
        print(
            f"{split}: {len(trees):,} trees, {sum(len(words_of(tree)) for tree in trees):,} words"
        )


if __name__ == "__main__":
    main()
