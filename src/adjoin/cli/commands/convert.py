"""Convert a grammar to .ptag.

Reads Alto's .tag, XMG's XML, the XTAG release folder, NLTK's PCFG notation and trained models.
Formats without probabilities get ones that make the grammar consistent, ready for `adjoin fit`.
"""

import argparse

from adjoin.cli import options
from adjoin.cli.output import destination, note


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grammar", metavar="GRAMMAR", help="a grammar's file or folder")
    options.add_output(
        parser, "write to this file: .ptag, or a stored model if its name ends in .adjoin"
    )
    parser.add_argument(
        "--start", metavar="LABEL", help="the root label of sentences (default: S or s)"
    )
    for part in ("lemma", "morph"):
        about = f"XMG's {part} file (default: the one beside the tree file)"
        parser.add_argument(f"--{part}s", metavar="FILE", help=about)
    options.add_normalise(parser)
    options.add_encoding(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.formats.ptag import format_ptag
    from adjoin.formats.registry import read_grammar, save, write_ptag

    grammar = read_grammar(
        args.grammar,
        normalise=args.normalise,
        encoding=args.encoding,
        start=args.start,
        lemmas=args.lemmas,
        morphs=args.morphs,
    )
    if args.output in (None, "-"):
        with destination(None) as stream:
            stream.write(format_ptag(grammar))
        return 0
    write = save if args.output.lower().endswith(".adjoin") else write_ptag
    write(grammar, args.output)
    note(
        f"wrote {len(grammar.trees):,} trees and {len(grammar.choices):,} choices to {args.output}"
    )
    return 0
