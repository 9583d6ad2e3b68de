"""The options that commands share, so that each means the same everywhere."""

import argparse
import math
import re

_BYTES = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


def add_grammar(parser: argparse.ArgumentParser, *, positional: bool = False) -> None:
    """`-g GRAMMAR`, or a leading `GRAMMAR` argument, and `--normalise`."""
    about = "a grammar or a trained model (default: the English model)"
    if positional:
        parser.add_argument("grammar", nargs="?", metavar="GRAMMAR", help=about)
        parser.add_argument("-g", "--grammar", dest="grammar_option", help=argparse.SUPPRESS)
    else:
        parser.add_argument("-g", "--grammar", metavar="GRAMMAR", help=about)
    add_normalise(parser)


def add_normalise(parser: argparse.ArgumentParser) -> None:
    """`--normalise`."""
    parser.add_argument(
        "--normalise",
        action="store_true",
        help="read the grammar's numbers as weights, and scale each choice to sum to 1",
    )


def add_engine(parser: argparse.ArgumentParser, *, beam: bool = True) -> None:
    """`--max-memory` and `--beam`."""
    parser.add_argument(
        "--max-memory",
        type=_size,
        metavar="SIZE",
        help="the most memory that one sentence's chart may take, such as 500M or 8G",
    )
    if beam:
        parser.add_argument(
            "--beam",
            type=fraction,
            metavar="SHARE",
            help="approximate: drop analyses below this share of the prefix probability, "
            "such as 1e-8 (default: exact)",
        )


def add_scoring_model(parser: argparse.ArgumentParser) -> None:
    """Everything that chooses the model with which text is scored."""
    add_grammar(parser)
    add_engine(parser)
    group = parser.add_argument_group("interpolation")
    group.add_argument(
        "--ngram",
        "--mix",
        action="append",
        default=[],
        dest="mix",
        metavar="MODEL",
        help="interpolate with this ARPA n-gram model, or with any other model; can be repeated",
    )
    weights = group.add_mutually_exclusive_group()
    weights.add_argument(
        "--weights",
        type=_weights,
        metavar="W,W",
        help="each model's weight, that of -g first (default: 2 for a grammar, 1 for n-grams)",
    )
    weights.add_argument(
        "--fit-weights", metavar="FILE", help="fit the weights on these held-out sentences"
    )


def add_text(parser: argparse.ArgumentParser) -> None:
    """`FILE` of sentences, `--tokenized`, `--running-text` and `--encoding`."""
    parser.add_argument(
        "file",
        nargs="?",
        default="-",
        metavar="FILE",
        help="text with one sentence a line (default: standard input)",
    )
    add_tokenized(parser)
    parser.add_argument(
        "--running-text",
        action="store_true",
        help="find the sentences in running text, rather than reading one a line",
    )
    add_encoding(parser)


def add_tokenized(parser: argparse.ArgumentParser) -> None:
    """`--tokenized`."""
    parser.add_argument("--tokenized", action="store_true", help="split text at white space only")


def add_encoding(parser: argparse.ArgumentParser) -> None:
    """`--encoding`."""
    parser.add_argument(
        "--encoding", metavar="NAME", help="the encoding of the input (default: detected)"
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    """`--json`."""
    parser.add_argument("--json", action="store_true", help="write JSON, one object a line")


def add_output(
    parser: argparse.ArgumentParser,
    about: str = "write to this file rather than to standard output",
    *,
    required: bool = False,
    metavar: str = "FILE",
) -> None:
    """`-o FILE`."""
    parser.add_argument("-o", "--output", metavar=metavar, required=required, help=about)


def add_table_output(parser: argparse.ArgumentParser) -> None:
    """`-o FILE` and `--json`, for a command that writes with `open_table`."""
    add_output(parser, "write to this file: CSV if it ends in .csv, JSON if in .jsonl, else TSV")
    add_json(parser)


def add_seed(parser: argparse.ArgumentParser, default: int | None = None) -> None:
    """`--seed`."""
    parser.add_argument(
        "--seed",
        type=natural,
        default=default,
        metavar="N",
        help="the same seed gives the same result "
        f"(default: {'a new one each run' if default is None else default})",
    )


def add_workers(parser: argparse.ArgumentParser, *, scheduler: bool = True) -> None:
    """`--jobs` and `--scheduler`."""
    group = parser.add_mutually_exclusive_group()
    group.add_argument(
        "-j",
        "--jobs",
        type=positive,
        metavar="N",
        help="how many cores to use (default: all, if the work is long enough)",
    )
    if scheduler:
        group.add_argument(
            "--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address"
        )


def natural(text: str) -> int:
    """An argument type: 0, 1, 2 and so on."""
    return _whole(text, 0)


def positive(text: str) -> int:
    """An argument type: 1, 2, 3 and so on."""
    return _whole(text, 1)


def number(text: str) -> float:
    """An argument type: a finite number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a number, not {text!r}")


def fraction(text: str) -> float:
    """An argument type: a number strictly between 0 and 1."""
    if not 0 < (value := number(text)) < 1:
        raise argparse.ArgumentTypeError(f"expected a number between 0 and 1, not {text!r}")
    return value


def _whole(text: str, least: int) -> int:
    if not text.isdecimal() or int(text) < least:
        raise argparse.ArgumentTypeError(f"expected a whole number from {least} up, not {text!r}")
    return int(text)


def _weights(text: str) -> list[float]:
    return [number(part) for part in text.split(",")]


def _size(text: str) -> int:
    match = re.fullmatch(r"(\d+\.?\d*) ?([KMGT])(?:I?B)?", text.upper())
    if not match or not float(match[1]):
        raise argparse.ArgumentTypeError(f"expected a size such as 500M or 8G, not {text!r}")
    return int(float(match[1]) * _BYTES[match[2]])
