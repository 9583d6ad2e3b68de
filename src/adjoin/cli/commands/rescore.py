"""Rerank a speech recogniser's n-best lists.

A hypothesis scores  A * acoustic + L * logprob - P * words,  where acoustic is its acoustic
log-likelihood and logprob its natural log probability under the model. Highest is best.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterable
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_model, workers
from adjoin.cli.output import destination, note, write_line
from adjoin.cli.progress import Progress
from adjoin.cli.results import open_results
from adjoin.errors import InputError

if TYPE_CHECKING:
    from adjoin.lm.base import LanguageModel
    from adjoin.tasks.rescoring import Rescored


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=options.path,
        default="-",
        metavar="FILE",
        help="n-best lists, as Kaldi's text or JSON Lines (default: standard input)",
    )
    parser.add_argument(
        "--acoustic-costs", type=options.path, metavar="FILE", help="Kaldi's file of acoustic costs"
    )
    parser.add_argument(
        "--words",
        type=options.path,
        metavar="FILE",
        help="Kaldi's words.txt, for lists that hold word ids",
    )
    for flag, letter, default in (
        ("--acoustic-weight", "A", 1.0),
        ("--lm-weight", "L", 1.0),
        ("--word-penalty", "P", 0.0),
    ):
        about = f"{letter} in the score (default: {default:g})"
        parser.add_argument(flag, type=options.number, default=default, metavar=letter, help=about)
    parser.add_argument(
        "--reference",
        type=options.path,
        metavar="FILE",
        help="report word error rates against these transcripts",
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
    from adjoin.formats.corpora.nbest import read_nbest, read_transcripts
    from adjoin.formats.reading.decoding import name_of
    from adjoin.tasks.rescoring import ErrorCounts, Weights, rescore

    if args.transcripts and args.json:
        raise InputError("choose one of --transcripts and --json")
    errors = None
    if args.reference:
        references = read_transcripts(args.reference, args.encoding, words=args.words)
        errors = ErrorCounts(references, args.reference)
    weights = Weights(args.acoustic_weight, args.lm_weight, args.word_penalty)
    model, path = load_model(args), name_of(args.file)
    lists = read_nbest(
        args.file, args.acoustic_costs, args.encoding, words=args.words, vocabulary=model.vocabulary
    )
    rankings = rescore(model, lists, weights, path, tokenized=args.tokenized, **workers(args))
    rankings = errors.track(rankings) if errors else rankings
    if args.transcripts:
        _write_transcripts(args, rankings)
    else:
        _write_table(args, model, rankings)
    if errors and errors.words:
        before, after, oracle = (
            n / errors.words for n in (errors.before, errors.after, errors.oracle)
        )
        note(
            f"word error rate over {errors.words} words: {before:.2%} before, {after:.2%} after, "
            f"{oracle:.2%} at best"
        )
    return 0


def _write_transcripts(args: argparse.Namespace, rankings: Iterable[list[Rescored]]) -> None:
    with destination(args.output) as stream, Progress("Rescoring", beside=stream) as bar:
        for best, *_ in bar.track(rankings):
            write_line(f"{best.hypothesis.utterance} {best.hypothesis.text}".rstrip(), stream)


def _write_table(
    args: argparse.Namespace, model: LanguageModel, rankings: Iterable[list[Rescored]]
) -> None:
    from adjoin.tasks.rescoring import COLUMNS, tabulate

    with (
        open_results(args, model, COLUMNS, paged=not args.all) as table,
        Progress("Rescoring", beside=table.stream) as bar,
    ):
        for ranked in bar.track(rankings):
            table.write(tabulate(ranked if args.all else ranked[:1]))
