"""Draw random sentences from a grammar, one a line.

An inconsistent grammar is sampled among the derivations that finish.
"""

import argparse
import itertools

from adjoin.cli import options
from adjoin.cli.inputs import load_tag
from adjoin.cli.output import as_json, destination, style_of, write_line
from adjoin.cli.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, positional=True)
    options.add_encoding(parser)
    parser.add_argument(
        "-n",
        "--count",
        type=options.natural,
        default=10,
        metavar="N",
        help="how many (default: 10)",
    )
    options.add_seed(parser)
    parser.add_argument(
        "--max-draws",
        type=options.positive,
        metavar="N",
        help="leave out derivations that draw from choices more often than this (default: 100000)",
    )
    options.add_output(parser)
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument("--trees", action="store_true", help="write derived trees, in brackets")
    options.add_json(shown, "words, tree and derivation, one sentence a line")


def run(args: argparse.Namespace) -> int:
    from adjoin.analysis.sampling import MAX_DRAWS, sample
    from adjoin.formats.corpora.treebank import format_tree
    from adjoin.grammar.derivation import derived_tree
    from adjoin.grammar.restore import restore
    from adjoin.grammar.trees import words_of

    model = load_tag(args)
    derivations = sample(model.grammar, args.seed, max_draws=args.max_draws or MAX_DRAWS)
    with destination(args.output) as stream, Progress("Sampling", args.count, beside=stream) as bar:
        style = style_of(args, stream)
        for derivation in bar.track(itertools.islice(derivations, args.count)):
            tree = derived_tree(model.grammar, derivation)
            if model.about.get("treebank"):
                tree = restore(tree)
            if args.trees:
                line = format_tree(tree)
            elif style == "json":
                described = {"tree": format_tree(tree), "derivation": str(derivation)}
                line = as_json({"words": words_of(tree), **described})
            else:
                line = " ".join(words_of(tree))
            write_line(line, stream)
    return 0
