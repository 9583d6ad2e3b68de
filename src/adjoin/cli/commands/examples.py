"""Write the grammars and files that the manual uses.

Run the manual's examples inside that folder. A file that is already there and differs is kept, and
named in a message, unless --overwrite is given.
"""

import argparse
import os
from pathlib import Path

from adjoin.cli import options
from adjoin.cli.output import note
from adjoin.errors import InputError
from adjoin.files import replacing
from adjoin.formats.shipped import EXAMPLES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=options.path, metavar="FOLDER", help="made if it is missing")
    parser.add_argument("--overwrite", action="store_true", help="replace files that differ")


def run(args: argparse.Namespace) -> int:
    folder = Path(args.folder)
    if args.folder == "-" or (os.path.lexists(folder) and not folder.is_dir()):
        raise InputError("this is not a folder", args.folder)
    written = 0
    for source in sorted(path for path in EXAMPLES.rglob("*") if path.is_file()):
        target, contents = folder / source.relative_to(EXAMPLES), source.read_bytes()
        if target.is_file() and target.read_bytes() == contents:
            continue
        if os.path.lexists(target) and not args.overwrite:
            note(f"kept {target}, which differs from the manual's: --overwrite replaces it")
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        with replacing(target) as stream:
            stream.write(contents)
        written += 1
    note(f"wrote {written} file{'' if written == 1 else 's'} to {folder}")
    return 0
