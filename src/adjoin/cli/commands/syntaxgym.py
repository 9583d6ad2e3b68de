"""Run SyntaxGym test suites, and report accuracy by suite.

An item is correct if all of its suite's predictions hold. A tie fails < and >.
"""

import argparse
from itertools import islice
from pathlib import Path

from adjoin.cli import options
from adjoin.cli.inputs import load_model, workers
from adjoin.cli.output import note
from adjoin.cli.progress import Progress
from adjoin.cli.tables import open_table
from adjoin.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "suites",
        nargs="+",
        type=options.path,
        metavar="SUITE",
        help="a JSON file, or a folder of them",
    )
    unit = parser.add_mutually_exclusive_group()
    for name, about in {
        "prediction": "the accuracy of each prediction on its own",
        "item": "whether each item is correct",
        "region": "the surprisal of each region, in bits",
    }.items():
        unit.add_argument(f"--by-{name}", action="store_const", const=name, dest="by", help=about)
    options.add_tokenized(parser)
    options.add_encoding(parser)
    options.add_scoring_model(parser)
    options.add_table_output(parser)
    options.add_workers(parser)
    parser.set_defaults(by="suite")


def run(args: argparse.Namespace) -> int:
    from adjoin.formats.corpora.syntaxgym import read_suite
    from adjoin.tasks.suites import COLUMNS, accuracy, run_suites, tabulate

    suites = [read_suite(path, args.encoding) for name in args.suites for path in _files(name)]
    model = load_model(args)
    with Progress("Testing", sum(len(suite.items) for suite in suites)) as progress:
        found = run_suites(model, suites, tokenized=args.tokenized, **workers(args))
        outcomes = iter(list(progress.track(found)))
    results = [(suite, list(islice(outcomes, len(suite.items)))) for suite in suites]
    bar = ("accuracy", 1.0) if "accuracy" in COLUMNS[args.by] else None
    with open_table(args, COLUMNS[args.by], bar=bar) as table:
        table.write([row for suite, own in results for row in tabulate(suite, own, args.by)])
    if len(suites) > 1:
        mean = sum(accuracy(own) for _, own in results) / len(suites)
        note(f"mean accuracy over {len(suites)} suites: {mean:.3f}")
    return 0


def _files(name: str) -> list[str]:
    if not Path(name).is_dir():
        return [name]
    found = sorted(str(path) for path in Path(name).glob("[!.]*.json"))
    if not found:
        raise InputError("this folder holds no .json file", name)
    return found
