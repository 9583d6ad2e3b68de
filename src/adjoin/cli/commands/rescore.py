"""Rerank a speech recogniser's n-best lists.

A hypothesis scores  A * acoustic + L * logprob - P * words,  where acoustic is its acoustic
log-likelihood and logprob its natural log probability under the model. Highest is best.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_model, workers
from adjoin.cli.output import destination, note
from adjoin.cli.progress import Progress
from adjoin.cli.tables import PAGE, open_table
from adjoin.errors import InputError
from adjoin.printable import printable

if TYPE_CHECKING:
    from adjoin.tasks.rescoring import Rescored

_COLUMNS = ["utterance", "rank", "old_rank", "score", "acoustic", "logprob", "text"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        default="-",
        metavar="FILE",
        help="n-best lists, as Kaldi's text or JSON Lines (default: standard input)",
    )
    parser.add_argument("--acoustic-costs", metavar="FILE", help="Kaldi's file of acoustic costs")
    for flag, letter, default in (
        ("--acoustic-weight", "A", 1.0),
        ("--lm-weight", "L", 1.0),
        ("--word-penalty", "P", 0.0),
    ):
        about = f"{letter} in the score (default: {default:g})"
        parser.add_argument(flag, type=options.number, default=default, metavar=letter, help=about)
    parser.add_argument(
        "--reference", metavar="FILE", help="report word error rates against these transcripts"
    )
    shown = parser.add_mutually_exclusive_group()
    shown.add_argument(
        "--all", action="store_true", help="list every hypothesis, not only the best"
    )
    shown.add_argument(
        "--transcripts", action="store_true", help="write the best hypotheses as Kaldi's text"
    )
    options.add_tokenized(parser)
    options.add_encoding(parser)
    options.add_scoring_model(parser)
    options.add_table_output(parser)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    if args.transcripts and args.json:
        raise InputError("choose one of --transcripts and --json")
    if args.transcripts:
        with destination(args.output) as stream:
            for best, *_ in _rescored(args):
                line = f"{best.hypothesis.utterance} {best.hypothesis.text}".rstrip()
                print(printable(line) if stream.isatty() else line, file=stream)
        return 0
    with open_table(args, _COLUMNS) as table:
        table.page = 1 if args.all else PAGE
        for ranked in _rescored(args):
            shown = enumerate(ranked if args.all else ranked[:1], 1)
            table.write(
                [
                    (h.utterance, n, h.rank, score, h.acoustic, lm, h.text)
                    for n, (h, lm, score) in shown
                ]
            )
    return 0


def _rescored(args: argparse.Namespace) -> Iterator[list[Rescored]]:
    """Each utterance's ranking, with notes on what is missing and on the error rates."""
    from adjoin.formats.nbest import read_nbest, read_transcripts
    from adjoin.formats.text import name_of
    from adjoin.tasks.rescoring import ErrorCounts, Weights, rescore

    references = read_transcripts(args.reference, args.encoding) if args.reference else None
    lists = read_nbest(args.file, args.acoustic_costs, args.encoding)
    weights = Weights(args.acoustic_weight, args.lm_weight, args.word_penalty)
    model, path = load_model(args), name_of(args.file)
    rankings = rescore(model, lists, weights, path, tokenized=args.tokenized, **workers(args))
    errors, expects_scores = ErrorCounts(), bool(weights.acoustic)
    with Progress("Rescoring", quiet=args.transcripts and not args.output) as bar:
        for ranked in bar.track(rankings):
            best = ranked[0].hypothesis
            if expects_scores and best.acoustic is None:
                note(f"{path}:{best.line}: no acoustic scores, so the language model alone decides")
                expects_scores = False
            if references is not None:
                if best.utterance not in references:
                    raise InputError(f"no transcript of {best.utterance!r}", args.reference)
                errors.add(references[best.utterance], ranked)
            yield ranked
    if references and len(references) > errors.utterances:
        note(f"left out {len(references) - errors.utterances} transcripts that have no hypotheses")
    if errors.words:
        before, after, oracle = (
            n / errors.words for n in (errors.before, errors.after, errors.oracle)
        )
        note(
            f"word error rate over {errors.words} words: {before:.2%} before, {after:.2%} after, "
            f"{oracle:.2%} at best"
        )
