"""Find the best parse of each sentence, or the k best.

A pipe gets one bracketed derived tree for each line of input, a flat NOPARSE tree if there is no
parse, and a blank line for a blank one. With -k, each line holds the sentence's number, the rank,
the natural log of the probability and the tree, with tabs between them.
"""

from __future__ import annotations

import argparse
import io
import shutil
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

from adjoin.cli import options
from adjoin.cli.inputs import load_tag, read_sentences, workers
from adjoin.cli.output import destination, write_json
from adjoin.cli.progress import Progress
from adjoin.errors import AdjoinError
from adjoin.printable import printable

if TYPE_CHECKING:
    from adjoin.grammar.trees import Node
    from adjoin.lm.model import TagModel
    from adjoin.tasks.text import Sentence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_text(parser)
    options.add_grammar(parser)
    options.add_engine(parser)
    parser.add_argument("-k", type=options.positive, metavar="N", help="give the N best parses")
    parser.add_argument(
        "--keep-states",
        action="store_true",
        help="find the most probable derivation with its latent states, not summed out",
    )
    view = parser.add_mutually_exclusive_group()
    view.add_argument("--derivation", action="store_true", help="write derivation trees")
    view.add_argument("--dependencies", action="store_true", help="write dependencies, as CoNLL-U")
    view.add_argument("--json", action="store_true", help="write all of these, one sentence a line")
    options.add_output(parser)
    options.add_workers(parser)


def run(args: argparse.Namespace) -> int:
    from adjoin.tasks.parallel import ordered_map

    model = load_tag(args)
    sentences = _numbered(args, model)
    with (
        destination(args.output) as stream,
        Progress.over_lines("Parsing", None if args.running_text else args.file) as bar,
    ):
        view = next((v for v in ("json", "derivation", "dependencies") if getattr(args, v)), "tree")
        width = shutil.get_terminal_size().columns if stream.isatty() else None
        work = partial(_text, k=args.k, sum_states=not args.keep_states, view=view, width=width)
        for text in bar.track(ordered_map(work, model, sentences, **workers(args))):
            stream.write(text)
            stream.flush()
    return 0


def _numbered(args: argparse.Namespace, model: TagModel) -> Iterator[tuple[int, Sentence]]:
    """The sentences with their numbers. A blank line is kept, but does not count as one."""
    from adjoin.formats.kinds import Kind
    from adjoin.formats.text import name_of, read_lines
    from adjoin.tasks.text import SentenceReader

    if args.running_text:
        yield from enumerate(read_sentences(args, model), 1)
        return
    reader, number = SentenceReader(model, tokenized=args.tokenized), 0
    for line, text in enumerate(read_lines(args.file, args.encoding, expect=[Kind.SENTENCES]), 1):
        sentence = reader.sentence(text.split(), name_of(args.file), line)
        number += bool(sentence.spaced)
        yield number, sentence


def _text(
    model: TagModel,
    item: tuple[int, Sentence],
    k: int | None,
    sum_states: bool,
    view: str,
    width: int | None,
) -> str:
    """What is written for one sentence. `width` is the terminal's, if it goes to one."""
    from adjoin.formats.treebank import format_tree
    from adjoin.tasks.parsing import as_conllu, as_record, best_parses, placeholder

    number, sentence = item
    if not sentence.spaced:
        return "\n" if view in ("tree", "derivation") and not k else ""
    parses = best_parses(model, sentence, k or 1, sum_states)
    if view == "json":
        records = [as_record(parse) for parse in parses]
        line = io.StringIO()
        write_json({"sentence_id": number, "words": sentence.words, "parses": records}, line)
        return line.getvalue()
    lines: list[str] = []
    for rank, parse in enumerate([*parses] or [None], 1):
        figures = [number, rank, f"{parse.logprob:z}" if parse else "-inf"] if k else []
        tree = parse.tree if parse else placeholder(sentence)
        if view == "dependencies":
            lines += [f"# sent_id = {number}" + f".{rank}" * bool(k), *as_conllu(sentence, parse)]
        elif view == "tree" and width and (picture := _picture(tree, width)):
            heading = "sentence {}, parse {}, log probability {}".format(*figures) if k else ""
            lines += [heading, *picture.splitlines()]
        else:
            spelled = str(parse.derivation) if parse and view == "derivation" else format_tree(tree)
            lines.append("\t".join(map(str, [*figures, spelled])))
    if width:
        lines = ["\t".join(map(printable, line.split("\t"))) for line in lines]
    return "".join(f"{line}\n" for line in lines)


def _picture(tree: Node, width: int) -> str | None:
    """The tree drawn in text, unless it is too large or the drawing library is missing."""
    from adjoin.tasks.drawing import as_text
    from adjoin.tasks.sketches import sketch_tree

    try:
        return as_text([("", sketch_tree(tree))], width)
    except AdjoinError:
        return None
