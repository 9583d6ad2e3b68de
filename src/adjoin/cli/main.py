"""The `adjoin` command: finds the subcommand, runs it, and turns failures into messages."""

import argparse
import importlib
import io
import logging
import os
import pkgutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from adjoin.cli import commands
from adjoin.cli.output import note
from adjoin.errors import AdjoinError, AdjoinWarning
from adjoin.files import check_writable

BAD_INPUT = 2
# What a shell reports for a program that SIGINT or SIGPIPE has ended.
INTERRUPTED = 130
PIPE_CLOSED = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    _prepare_streams()
    try:
        with _plain_notices():
            status = _dispatch(list(sys.argv[1:] if argv is None else argv))
            sys.stdout.flush()
            return status
    except KeyboardInterrupt:
        note("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain of the same pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except AdjoinError as error:
        note(f"error: {error}")
    except OSError as error:
        place = "" if error.filename is None else f"{error.filename}: "
        note(f"error: {place}{error.strerror.lower() if error.strerror else error}")
    except MemoryError:
        note("error: out of memory")
    return BAD_INPUT


def _dispatch(argv: list[str]) -> int:
    names = sorted(module.name for module in pkgutil.iter_modules(commands.__path__))
    if not argv or argv[0] not in names:
        overview = _overview(names)
        overview.parse_args(argv)  # which answers --help and --version, and refuses the rest
        overview.print_help(sys.stderr)
        return BAD_INPUT
    command = _command(argv[0])
    parser = argparse.ArgumentParser(
        prog=f"adjoin {argv[0]}",
        description=command.__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    command.add_arguments(parser)
    args, rest = parser.parse_known_args(argv[1:])
    if rest:
        # This allows `fit GRAMMAR -o MODEL TEXT`. It comes second because it mishandles `--`.
        args = parser.parse_intermixed_args(argv[1:])
    if getattr(args, "output", None) not in (None, "-"):
        check_writable(args.output)
    return int(command.run(args))


def _command(name: str) -> ModuleType:
    return importlib.import_module(f"{commands.__name__}.{name}")


def _overview(names: list[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="adjoin",
        description="Probabilistic Tree Adjoining Grammars as exact, incremental language models.",
        epilog="`adjoin COMMAND --help` describes a command.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    listed = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name in names:
        listed.add_parser(name, help=(_command(name).__doc__ or "").partition("\n")[0])
    return parser


class _Version(argparse.Action):
    """Looks the version up only when asked, since that takes longer than the rest of `--help`."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"adjoin {version('adjoin')}")
        parser.exit()


def _prepare_streams() -> None:
    for name, mode in ("stdin", "r"), ("stdout", "w"), ("stderr", "w"):
        if getattr(sys, name) is None:  # closed by the caller, as with `2>&-`
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextmanager
def _plain_notices() -> Iterator[None]:
    """Show the library's warnings and log messages as plain lines on standard error."""
    logger = logging.getLogger("adjoin")
    handler, level = _NoteHandler(), logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            show_other, last = warnings.showwarning, ""

            def show(message: Warning | str, category: type[Warning], *rest: Any) -> None:
                nonlocal last
                if not issubclass(category, AdjoinWarning):
                    show_other(message, category, *rest)
                elif str(message) != last:  # one that names no line may come for every sentence
                    note(last := str(message))

            warnings.simplefilter("always", AdjoinWarning)
            warnings.showwarning = show  # type: ignore[assignment]
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
