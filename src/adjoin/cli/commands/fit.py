"""Re-estimate a grammar's probabilities from raw text.

Each iteration is one round of inside-outside. The grammar's consistency is checked before the
first and after each. A run that is killed goes on from MODEL.checkpoint when it is started again.
To fit the English model, name no file and give the text on standard input.
"""

import argparse
from pathlib import Path

from adjoin.cli import options
from adjoin.cli.inputs import load_tag, read_sentences, refuse_to_replace, workers
from adjoin.cli.output import note, write_grammar
from adjoin.cli.progress import Progress
from adjoin.files import is_stream


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, positional=True)
    options.add_text(parser)
    options.add_output(
        parser,
        "write it here: text if the name ends in .ptag, else a stored model "
        "(default: text, to standard output)",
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
    parser.add_argument(
        "--held-out", type=options.path, metavar="FILE", help="stop once this text gets no likelier"
    )
    parser.add_argument(
        "--repair", action="store_true", help="make an inconsistent grammar consistent"
    )
    options.add_engine(parser, beam=False)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.tasks.fitting import Iteration, fit

    if args.grammar and args.first and args.file == "-":
        args.first, args.file = None, args.first  # with -g, the first argument is the text
    refuse_to_replace(args.output, [args.file, args.held_out])
    model = load_tag(args)
    to_file = args.output not in (None, "-") and not is_stream(args.output)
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
    write_grammar(fitted, args.output, stored=True)
    if checkpoint:
        checkpoint.unlink(missing_ok=True)
    return 0
