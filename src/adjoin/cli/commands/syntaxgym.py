"""Run SyntaxGym test suites, and report accuracy by suite.

An item is correct if all of its suite's predictions hold. A tie fails < and >.
"""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_model, workers
from adjoin.cli.output import note
from adjoin.cli.progress import Progress
from adjoin.cli.tables import Row, open_table
from adjoin.errors import InputError

if TYPE_CHECKING:
    from adjoin.formats.syntaxgym import Suite
    from adjoin.tasks.suites import Outcome

_COLUMNS = {
    "suite": ["suite", "items", "correct", "accuracy"],
    "prediction": ["suite", "prediction", "items", "correct", "accuracy"],
    "item": ["suite", "item", "correct"],
    "region": ["suite", "item", "condition", "region", "text", "surprisal"],
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "suites", nargs="+", metavar="SUITE", help="a JSON file, or a folder of them"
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
    from adjoin.formats.syntaxgym import read_suite
    from adjoin.tasks.suites import run_suites

    suites = [read_suite(path, args.encoding) for name in args.suites for path in _files(name)]
    model = load_model(args)
    bar = ("accuracy", 1.0) if "accuracy" in _COLUMNS[args.by] else None
    with open_table(args, _COLUMNS[args.by], units={"surprisal": "bits"}, bar=bar) as table:
        with Progress("Testing", sum(len(suite.items) for suite in suites)) as progress:
            found = run_suites(model, suites, tokenized=args.tokenized, **workers(args))
            outcomes = iter(list(progress.track(found)))
        results = [(suite, list(islice(outcomes, len(suite.items)))) for suite in suites]
        table.write([row for result in results for row in _rows(*result, args.by)])
    if len(suites) > 1:
        total = sum(sum(all(o.holds) for o in own) / len(own) for _, own in results)
        note(f"mean accuracy over {len(suites)} suites: {total / len(suites):.3f}")
    return 0


def _files(name: str) -> list[str]:
    if not Path(name).is_dir():
        return [name]
    found = sorted(str(path) for path in Path(name).glob("[!.]*.json"))
    if not found:
        raise InputError("this folder holds no .json file", name)
    return found


def _rows(suite: Suite, outcomes: Sequence[Outcome], by: str) -> list[Row]:
    from adjoin.formats.syntaxgym import Region

    def tally(passes: Sequence[bool]) -> Row:
        return len(passes), sum(passes), sum(passes) / len(passes)

    if by == "suite":
        return [(suite.name, *tally([all(outcome.holds) for outcome in outcomes]))]
    if by == "prediction":
        columns = zip(*(outcome.holds for outcome in outcomes), strict=True)
        return [(suite.name, n, *tally(passes)) for n, passes in enumerate(columns, 1)]
    pairs = zip(suite.items, outcomes, strict=True)
    if by == "item":
        return [(suite.name, item.number, all(outcome.holds)) for item, outcome in pairs]
    return [
        (suite.name, item.number, name, n, text.strip(), found.get(Region(n, name), 0.0))
        for item, (_, found) in pairs
        for name, regions in item.conditions.items()
        for n, text in regions.items()
    ]
