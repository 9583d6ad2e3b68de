"""Give the surprisal of each word of a text, or of a table of stimuli or words.

Surprisal, its syntactic and lexical parts and entropy are in bits, and prefix_logprob is a natural
logarithm. An impossible token, and the rest of its sentence, has the surprisal inf.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_model, read_sentences, workers
from adjoin.cli.output import suffix_of
from adjoin.cli.progress import Progress
from adjoin.cli.results import open_results

if TYPE_CHECKING:
    from adjoin.lm.base import LanguageModel
    from adjoin.tasks.studies import Passage, Unit

_FULL_BAR = 20.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_text(parser)
    rows = parser.add_argument_group("results")
    unit = rows.add_mutually_exclusive_group()
    for name, about in {
        "word": "one row for each white-space word, with its tokens summed",
        "sentence": "one row for each sentence",
    }.items():
        unit.add_argument(f"--by-{name}", action="store_const", const=name, dest="by", help=about)
    rows.add_argument("--no-end", action="store_true", help="leave out </s>")
    rows.add_argument(
        "--measures",
        default="",
        metavar="NAME,NAME",
        help="more columns: syntactic, lexical, entropy, prefix_logprob, or all",
    )
    rows.add_argument(
        "--plot", type=options.path, metavar="FILE", help="also draw surprisal, as PNG, SVG or PDF"
    )

    table = parser.add_argument_group("when FILE is a CSV or TSV table")
    text = table.add_mutually_exclusive_group()
    text.add_argument("--text-column", metavar="NAME", help="the column with a sentence a row")
    text.add_argument("--word-column", metavar="NAME", help="the column with a word a row")
    ends = table.add_mutually_exclusive_group()
    for flag, about in {
        "--group": "with a word a row: a new text begins where this column changes",
        "--sentence-id": "with a word a row: sentences end only where this column changes",
    }.items():
        ends.add_argument(
            flag, action="append", default=[], metavar="NAME", help=f"{about}; can be repeated"
        )
    table.add_argument("--delimiter", metavar="CHAR", help="what parts cells (default: detected)")

    options.add_scoring_model(parser)
    options.add_table_output(parser)
    options.add_workers(parser)
    parser.set_defaults(by="token")


def run(args: argparse.Namespace) -> int:
    from adjoin.display import plots
    from adjoin.tasks.scoring import choose_measures
    from adjoin.tasks.studies import Layout, tabulate

    if args.plot:
        plots.check_plot_path(args.plot)
    model = load_model(args)
    header, passages, unit = _read(args, model)
    layout = Layout(unit, choose_measures(model, args.measures), not args.no_end)
    bar = None if unit == "sentence" else ("surprisal", _FULL_BAR)
    hidden = () if header or unit == "sentence" else ("sentence_id", "token_id")
    columns = layout.columns(header)
    plotted: list[plots.Bars] = []
    with (
        open_results(
            args, model, columns, bar=bar, hidden=hidden, paged=unit == "sentence"
        ) as table,
        Progress.over_lines("Scoring", args.file, beside=table.stream) as progress,
    ):
        for sentence, scores, rows in tabulate(model, passages, layout, **workers(args)):
            table.write(rows)
            progress.update(sentence.line or 0)
            # One more than a plot holds, so that it can say that some are left out.
            if args.plot and scores and len(plotted) <= plots.MAX_SENTENCES:
                pieces = layout.pieces(sentence, scores)
                plotted.append([(text, sum(s.surprisal for s in own)) for text, own in pieces])
    if args.plot:
        plots.plot_surprisal(plotted, args.plot)
    return 0


def _read(
    args: argparse.Namespace, model: LanguageModel
) -> tuple[Sequence[str], Iterator[Passage], Unit]:
    """The input's own columns, its sentences, and what a row of results stands for."""
    from adjoin.tasks.studies import Passage, TableShape, read_study
    from adjoin.text.sentences import SentenceReader

    shape = TableShape(args.text_column, args.word_column, args.group, args.sentence_id)
    if not (any(shape) or args.delimiter or suffix_of(args.file) in (".csv", ".tsv")):
        return (), map(Passage, read_sentences(args, model)), args.by
    table = read_study(args.file, shape, args.encoding, args.delimiter)
    shape, reader = shape.settled(table), SentenceReader(model, tokenized=args.tokenized)
    passages = shape.passages(reader, table, running=args.running_text)
    return table.header, passages, shape.unit(args.by)
