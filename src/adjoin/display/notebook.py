"""How grammars, trees, parses and reports show themselves in Jupyter.

A tree that cannot be drawn, for its size or for want of a library, is shown as text and says why.
"""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING

from adjoin.display.drawing import as_svg
from adjoin.display.sketches import (
    Panel,
    sketch_derivation,
    sketch_elementary,
    sketch_tree,
    some_trees,
)
from adjoin.errors import LimitError
from adjoin.extras import MissingLibraryError
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import Grammar, Option
from adjoin.grammar.trees import Node
from adjoin.printable import printable

if TYPE_CHECKING:
    from adjoin.analysis.consistency import ConsistencyReport
    from adjoin.analysis.matrices import LabelledMatrix
    from adjoin.lm.parsing import Parse

_MOST_TREES = 24
_MOST_CHOICES = 24
_MOST_OPTIONS = 8
_MOST_ROWS = 40
_MOST_CHARACTERS = 2_000


def tree_html(tree: Node) -> str:
    """A tree as a picture."""
    return _block(_picture([("", sketch_tree(tree))], [tree]))


def derivation_html(derivation: Derivation) -> str:
    """A derivation tree as a picture."""
    return _block(_picture([("", sketch_derivation(derivation))], [derivation]))


def grammar_html(grammar: Grammar) -> str:
    """The first trees of a grammar as pictures, and its first choices as a table."""
    names = some_trees(grammar, _MOST_TREES)
    spelled = (f"{name} = {grammar.trees[name]}" for name in names)
    choices = itertools.islice(grammar.choices.items(), _MOST_CHOICES)
    return _block(
        _picture(sketch_elementary(grammar, names), spelled),
        _rest(len(grammar.trees) - len(names), "trees"),
        _table([["choice", "options"], *([name, _options(listed)] for name, listed in choices)]),
        _rest(len(grammar.choices) - _MOST_CHOICES, "choices"),
    )


def parse_html(parse: Parse) -> str:
    """A parse: its probability, its derived tree and its derivation tree."""
    panels = [
        ("derived tree", sketch_tree(parse.tree)),
        ("derivation tree", sketch_derivation(parse.derivation)),
    ]
    return _block(
        _tag("p", f"log probability {parse.logprob:z.4f}"),
        _picture(panels, [parse.tree, parse.derivation]),
    )


def report_html(report: ConsistencyReport) -> str:
    """What `adjoin check` says."""
    from adjoin.analysis.explanation import explain

    verdict, figures, findings = explain(report)
    parts = [_tag("p", verdict), _table(figures.items(), headed=False)]
    for heading, items in findings.items():
        parts += _tag("p", heading), f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"
    return _block(*parts)


def matrix_html(matrix: LabelledMatrix) -> str:
    """The top left corner of a matrix, or all of a small one."""
    corner = type(matrix)(
        matrix.values[:_MOST_ROWS, :_MOST_ROWS],
        matrix.rows[:_MOST_ROWS],
        matrix.columns[:_MOST_ROWS],
    )
    return _block(
        _table(corner.cells()),
        _rest(len(matrix.rows) - _MOST_ROWS, "rows"),
        _rest(len(matrix.columns) - _MOST_ROWS, "columns"),
    )


def _picture(panels: Sequence[Panel], spelled: Iterable[object]) -> str:
    try:
        return as_svg(panels)
    except (LimitError, MissingLibraryError) as error:
        text = "\n".join(map(str, spelled))
        cut = text[:_MOST_CHARACTERS] + "…" * (len(text) > _MOST_CHARACTERS)
        return _tag("pre", cut) + _tag("p", f"No picture: {error}.")


def _options(listed: Mapping[Option, float]) -> str:
    likeliest = heapq.nlargest(_MOST_OPTIONS, listed, key=listed.__getitem__)
    more = [f"{len(listed) - _MOST_OPTIONS:,} more"] * (len(listed) > _MOST_OPTIONS)
    return " | ".join([f"{option} [{listed[option]:.4g}]" for option in likeliest] + more)


def _rest(count: int, things: str) -> str:
    return _tag("p", f"and {count:,} more {things}") if count > 0 else ""


def _table(rows: Iterable[Sequence[str]], headed: bool = True) -> str:
    def cell(row: int, column: int, text: str) -> str:
        name = "th" if column == 0 or (headed and row == 0) else "td"
        return _tag(name, text, ' style="text-align: left"')

    lines = ("".join(cell(r, c, text) for c, text in enumerate(row)) for r, row in enumerate(rows))
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(printable(text))}</{name}>"


def _block(*parts: str) -> str:
    # These classes keep MathJax from reading the text between two dollar signs as a formula.
    opening = '<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">'
    return f"{opening}{''.join(parts)}</div>"
