"""Measure how well a model predicts a text.

Perplexity is 2 to the power of the mean surprisal of a token. The end of each sentence counts as
a token, and so does each unknown word, which also pays for its spelling if the model has learned
to spell.
"""

from __future__ import annotations

import argparse
import dataclasses
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_model, workers
from adjoin.cli.output import Style, as_json, destination, style_of
from adjoin.cli.progress import Progress
from adjoin.cli.results import provenance_of
from adjoin.cli.studies import add_table_options, read_study

if TYPE_CHECKING:
    from adjoin.tasks.scoring import Perplexity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_text(parser)
    add_table_options(parser)
    options.add_scoring_model(parser)
    options.add_table_output(parser)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.tasks.scoring import perplexity_of, score_sentences

    model = load_model(args)
    sentences = read_study(args, model, strict=False).sentences()
    with Progress.over_lines("Scoring", None if args.running_text else args.file) as bar:
        scored = score_sentences(model, sentences, **workers(args))
        result = perplexity_of(bar.track(scored))
    with destination(args.output) as stream:
        style = style_of(args, stream)
        if style == "json":
            print(as_json(dataclasses.asdict(result) | provenance_of(args, model)), file=stream)
        else:
            print(_report(result, style), file=stream)
    return 0


def _report(result: Perplexity, style: Style) -> str:
    lines = {
        "perplexity": f"{result.perplexity:.2f}",
        "bits per token": f"{result.bits_per_token:.4f}",
        "sentences": result.sentences,
        "tokens": result.tokens,
        "unknown tokens": result.unknown,
    }
    if result.unknown and not result.impossible:
        lines["perplexity of known tokens"] = f"{result.known_perplexity:.2f}"
    if result.impossible:
        lines["impossible sentences"] = result.impossible
    if 0 < result.impossible < result.sentences:
        lines["perplexity of the rest"] = f"{result.possible_perplexity:.2f}"
    if result.skipped:
        lines["skipped sentences"] = result.skipped
    width = max(map(len, lines)) if style == "terminal" else 1
    gap = {"terminal": "  ", "csv": ",", "tsv": "\t"}[style]
    return "\n".join(f"{name:{width}}{gap}{value}" for name, value in lines.items())
