"""How models, grammars, trees, parses and reports show themselves in Jupyter.

A tree that cannot be drawn, for its size or for want of a library, is shown as text and says why.
"""

import heapq
import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import singledispatch
from html import escape

from adjoin.analysis.consistency import ConsistencyReport
from adjoin.analysis.explanation import explain
from adjoin.analysis.matrices import LabelledMatrix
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
from adjoin.lm.model import TagModel
from adjoin.lm.parsing import Parse
from adjoin.printable import printable

_MOST_TREES = 24
_MOST_CHOICES = 24
_MOST_OPTIONS = 8
_MOST_ROWS = 40
_MOST_CHARACTERS = 2_000


@singledispatch
def view(thing: object) -> str | None:
    """The HTML of a thing, or None if there is no view of its class."""
    return None


@view.register
def _model_view(model: TagModel) -> str:
    """A trained model by its name, version and origin; any other by its grammar."""
    if not model.about:
        return _grammar_view(model.grammar)
    facts = {key: value for key, value in model.about.items() if not isinstance(value, dict | list)}
    name, version = facts.pop("name", "A trained model"), facts.pop("version", None)
    rows = [(str(key).replace("_", " "), str(value)) for key, value in facts.items()]
    title = f"{name}" if version is None else f"{name}, version {version}"
    return _block(_tag("p", title), _table(rows, headed=False))


@view.register
def _tree_view(tree: Node) -> str:
    """A tree as a picture."""
    return _block(_picture([("", sketch_tree(tree))], [tree]))


@view.register
def _derivation_view(derivation: Derivation) -> str:
    """A derivation tree as a picture."""
    return _block(_picture([("", sketch_derivation(derivation))], [derivation]))


@view.register
def _grammar_view(grammar: Grammar) -> str:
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


@view.register
def _parse_view(parse: Parse) -> str:
    """A parse: its probability, its derived tree and its derivation tree."""
    panels = [
        ("derived tree", sketch_tree(parse.tree)),
        ("derivation tree", sketch_derivation(parse.derivation)),
    ]
    return _block(
        _tag("p", f"log probability {parse.logprob:z.4f}"),
        _picture(panels, [parse.tree, parse.derivation]),
    )


@view.register
def _report_view(report: ConsistencyReport) -> str:
    """What `adjoin check` says."""
    verdict, figures, findings = explain(report)
    parts = [_tag("p", verdict), _table(figures.items(), headed=False)]
    for heading, items in findings.items():
        parts += _tag("p", heading), f"<ul>{''.join(_tag('li', item) for item in items)}</ul>"
    return _block(*parts)


@view.register
def _matrix_view(matrix: LabelledMatrix) -> str:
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
