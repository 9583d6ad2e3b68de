"""Measure how well a model predicts a text.

Perplexity is 2 to the power of the mean surprisal of a token. The end of each sentence counts as
a token, and so does each unknown word.
"""

import argparse
import dataclasses

from adjoin.cli import options
from adjoin.cli.inputs import load_model, read_sentences, workers
from adjoin.cli.output import destination, write_json
from adjoin.cli.progress import Progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_text(parser)
    options.add_scoring_model(parser)
    options.add_output(parser)
    options.add_json(parser)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.tasks.scoring import perplexity_of, score_sentences

    model = load_model(args)
    total = None if args.running_text else args.file
    with destination(args.output) as stream:
        with Progress.over_lines("Scoring", total) as bar:
            scored = score_sentences(model, read_sentences(args, model), **workers(args))
            result = perplexity_of(bar.track(scored))
        if args.json:
            write_json(dataclasses.asdict(result), stream)
            return 0
        lines = {
            "perplexity": f"{result.perplexity:.2f}",
            "bits per token": f"{result.bits_per_token:.4f}",
            "sentences": result.sentences,
            "tokens": result.tokens,
            "unknown tokens": result.unknown,
        }
        if result.impossible:
            lines["impossible sentences"] = result.impossible
        if 0 < result.impossible < result.sentences:
            lines["perplexity of the rest"] = f"{result.possible_perplexity:.2f}"
        if result.skipped:
            lines["skipped sentences"] = result.skipped
        width = max(map(len, lines))
        for name, value in lines.items():
            print(
                f"{name:{width}}  {value}" if stream.isatty() else f"{name}\t{value}", file=stream
            )
    return 0
