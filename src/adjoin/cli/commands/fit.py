"""Re-estimate a grammar's probabilities from raw text.

Each iteration is one round of inside-outside. The grammar's consistency is checked before the
first and after each. A run that is killed goes on from MODEL.checkpoint when it is started again.
"""

import argparse
import os
from pathlib import Path

from adjoin.cli import options
from adjoin.cli.inputs import load_tag, read_sentences, workers
from adjoin.cli.output import destination, note
from adjoin.cli.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, positional=True)
    options.add_text(parser)
    options.add_output(
        parser,
        "write the fitted grammar here: as text if the name ends in .ptag, else as a stored model "
        "(default: as text, to standard output)",
        metavar="MODEL",
    )
    parser.add_argument(
        "--iterations",
        type=options.positive,
        default=20,
        metavar="N",
        help="at most this many (default: 20)",
    )
    parser.add_argument(
        "--smoothing",
        type=options.number,
        metavar="DRAWS",
        help="give the starting probabilities of each choice the weight of this many draws "
        "(default: 0, or 30 for a model with unknown words)",
    )
    parser.add_argument("--held-out", metavar="FILE", help="stop once this text gets no likelier")
    parser.add_argument(
        "--repair", action="store_true", help="make an inconsistent grammar consistent"
    )
    options.add_engine(parser, beam=False)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.formats.ptag import format_ptag
    from adjoin.formats.registry import save
    from adjoin.tasks.fitting import Iteration, fit

    if args.grammar_option and args.grammar and args.file == "-":
        args.file = args.grammar  # with -g, the first argument is the text
    model = load_tag(args)
    to_file = args.output not in (None, "-") and (
        os.path.isfile(args.output) or not os.path.exists(args.output)
    )
    checkpoint = Path(f"{args.output}.checkpoint") if to_file else None

    def report(iteration: Iteration) -> None:
        held = iteration.held_out_perplexity
        parts = [
            f"iteration {iteration.number}: perplexity {iteration.perplexity:.4f} before",
            *([] if held is None else [f"held-out {held:.4f} after"]),
            "consistent" if iteration.consistent else "inconsistent",
        ]
        note(", ".join(parts) + ("" if iteration.kept else "; no better, so undone"))

    with Progress("Fitting") as bar:
        fitted = fit(
            model,
            read_sentences(args, model),
            iterations=args.iterations,
            smoothing=args.smoothing,
            held_out=read_sentences(args, model, args.held_out) if args.held_out else None,
            repair=args.repair,
            checkpoint=checkpoint,
            on_iteration=report,
            progress=bar.update,
            **workers(args),
        )
    if args.output in (None, "-"):
        with destination(None) as stream:
            stream.write(format_ptag(fitted.grammar))
    else:
        save(fitted, args.output)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return 0
