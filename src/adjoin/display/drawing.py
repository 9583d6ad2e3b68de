"""Pictures of trees. NLTK lays them out as text, rich as an outline, and svgling as SVG."""

import io
from collections.abc import Sequence
from typing import Any, Literal

from rich.cells import cell_len

from adjoin.display.sketches import (
    Panel,
    Sketch,
    sketch_derivation,
    sketch_elementary,
    sketch_tree,
    some_trees,
)
from adjoin.errors import InputError, LimitError, warn
from adjoin.extras import MissingLibraryError, require
from adjoin.grammar.derivation import Derivation
from adjoin.grammar.grammar import Grammar
from adjoin.grammar.trees import Node, fold
from adjoin.printable import printable

MAX_LEVELS = 100
"""The deepest tree that is drawn. The layout libraries recurse."""

MAX_NODES = 2_000
"""The most nodes in one tree that is drawn."""

MAX_TREES = 100
"""The most trees of a grammar that are drawn without being named."""

_PAGE_WIDTH = 900
_GAP = 20
_CAPTION_HEIGHT = 26
_FAMILY = "Helvetica, Arial, sans-serif"
_INK, _WORD_INK, _FAINT_INK = "#1a1a1a", "#1f5fa8", "#666666"


def draw(subject: Node | Derivation | Grammar, format: Literal["text", "svg"] = "text") -> str:
    """A picture of a tree, of a derivation tree, or of the elementary trees of a grammar."""
    if format not in ("text", "svg"):
        raise InputError(f"the format of a picture is 'text' or 'svg', not {format!r}")
    if isinstance(subject, Grammar):
        panels = sketch_elementary(subject, first_trees(subject))
    elif isinstance(subject, Derivation):
        panels = [("", sketch_derivation(subject))]
    elif isinstance(subject, Node):
        panels = [("", sketch_tree(subject))]
    else:
        raise InputError(
            f"cannot draw a {type(subject).__name__}: give a tree, a derivation or a grammar, "
            "such as parse.tree or model.grammar"
        )
    return as_svg(panels) if format == "svg" else as_text(panels)


def first_trees(grammar: Grammar) -> list[str]:
    """The names of as many trees as one picture holds."""
    names = some_trees(grammar, MAX_TREES)
    if len(names) < len(grammar.trees):
        warn(f"drawing only {len(names)} of the {len(grammar.trees):,} trees")
    return names


def as_text(panels: Sequence[Panel], width: int | None = None) -> str:
    """Trees one below another. A tree wider than `width` columns becomes an indented outline."""
    try:
        nltk = require("nltk", "drawing a tree from the top down")
    except MissingLibraryError as error:
        warn(f"{error}; here is an outline instead")
        nltk = None
    blocks = []
    for caption, sketch in panels:
        _check_size(sketch)
        lines = _top_down(sketch, nltk) if nltk else []
        if not lines or (width and max(map(cell_len, lines)) > width):
            lines = _outline(sketch)
        heading = [f"{_one_line(caption)}:"] if caption else []
        blocks.append("\n".join(line.rstrip() for line in heading + lines))
    return "\n\n".join(blocks)


def _below(sketch: Sketch) -> Sequence[Sketch]:
    return sketch.children


def _one_line(text: str) -> str:
    return printable(text).replace("\n", "\\n").replace("\t", "\\t")


def _check_size(sketch: Sketch) -> None:
    def measure(_: Sketch, below: list[tuple[int, int]]) -> tuple[int, int]:
        return 1 + max((d for d, _ in below), default=0), 1 + sum(n for _, n in below)

    levels, nodes = fold(sketch, _below, measure)
    if levels > MAX_LEVELS or nodes > MAX_NODES:
        raise LimitError(
            f"this tree has {levels:,} levels and {nodes:,} nodes, and a picture holds at most "
            f"{MAX_LEVELS} levels and {MAX_NODES:,} nodes: print it in brackets instead"
        )


def _spelled(sketch: Sketch) -> str:
    space = " " if sketch.note and not sketch.note.startswith("@") else ""
    return _one_line(sketch.label + space + sketch.note)


def _top_down(sketch: Sketch, nltk: Any) -> list[str]:
    if not sketch.children:
        return [_spelled(sketch)]
    leaves: list[str] = []

    def convert(node: Sketch, below: list[Any]) -> Any:
        # NLTK counts characters, so a filler makes up for each that takes two columns.
        text = "".join(c + "\0" * (cell_len(c) - 1) for c in _spelled(node))
        if below:
            return nltk.Tree(text, below)
        leaves.append(text)
        return len(leaves) - 1

    printer = nltk.TreePrettyPrinter(fold(sketch, _below, convert), leaves)
    return printer.text(unicodelines=True, maxwidth=None).replace("\0", "").splitlines()


def _outline(sketch: Sketch) -> list[str]:
    from rich.console import Console
    from rich.text import Text
    from rich.tree import Tree

    def convert(node: Sketch, below: list[Tree]) -> Tree:
        if len(below) == 1 and node.children[0].is_word:
            return Tree(Text(f"{_spelled(node)} {_spelled(node.children[0])}"))
        tree = Tree(Text(_spelled(node)))
        tree.children = below
        return tree

    page = io.StringIO()
    Console(file=page, width=10_000, force_terminal=False, force_jupyter=False).print(
        fold(sketch, _below, convert)
    )
    return page.getvalue().splitlines()


def as_svg(panels: Sequence[Panel]) -> str:
    """Trees side by side, in rows, on a white ground that suits light and dark pages alike."""
    core = require("svgling.core", "drawing SVG")
    page = require("svgwrite", "drawing SVG").Drawing(font_family=_FAMILY, debug=False)
    page.add(page.rect(size=("100%", "100%"), fill="white"))
    x = y = right = bottom = float(_GAP)
    for caption, sketch in panels:
        _check_size(sketch)
        layout = _layout(sketch, core)
        width = max(layout.width(), 8.5 * cell_len(caption))
        if x > _GAP and x + width > _PAGE_WIDTH:
            x, y = _GAP, bottom + _GAP
        top = y
        if caption:
            place = x + width / 2, y + 12
            style = {"text_anchor": "middle", "font_size": 14, "font_weight": "bold"}
            page.add(page.text(_one_line(caption), place, fill=_FAINT_INK, **style))
            top += _CAPTION_HEIGHT
        group = page.add(
            page.g(transform=f"translate({x + (width - layout.width()) / 2:g},{top:g})")
        )
        group.add(layout.get_svg())
        right, bottom = max(right, x + width), max(bottom, top + layout.height())
        x += width + _GAP
    size = round(right + _GAP), round(bottom + _GAP / 2)
    page.update({"width": size[0], "height": size[1], "viewBox": f"0 0 {size[0]} {size[1]}"})
    return page.tostring()


def _is_tagged(sketch: Sketch) -> bool:
    """Whether each leaf is a word alone under its node, so that the words can share a line."""

    def tagged(node: Sketch, below: list[bool]) -> bool:
        lone_word = len(below) == 1 and node.children[0].is_word
        return lone_word or (bool(below) and all(below))

    return fold(sketch, _below, tagged)


def _layout(sketch: Sketch, core: Any) -> Any:
    aligned = _is_tagged(sketch)

    def options(is_word: bool) -> Any:
        return core.TreeOptions(
            font_style=core.cssfont(_FAMILY, style="italic" if is_word else "normal"),
            text_color=_WORD_INK if is_word else _INK,
            text_stroke="none",
            average_glyph_width=1.7,
            leaf_padding=1.4,
            leaf_nodes_align=aligned,
            distance_to_daughter=1.5,
        )

    def convert(node: Sketch, below: list[Any]) -> Any:
        label, style = _one_line(node.label), options(node.is_word)
        if node.note:
            box = core.subscript_node(label, f"\N{THIN SPACE}{_one_line(node.note)}", 0.7)(style)
        else:
            box = core.multiline_node(label)(style)
        # svgling counts characters, and some are twice as wide.
        box.set_dimensions(width=box.width + (cell_len(label) - len(label)) / 2)
        for n, child in enumerate(node.children):
            edge = core.EdgeStyle(stroke=_FAINT_INK)
            if child.dashed:
                edge.svg_opts = lambda: {"stroke": _FAINT_INK, "stroke_dasharray": "4 3"}
            box.set_edge_style(n, edge)
        return box, *below

    return core.TreeLayout(fold(sketch, _below, convert), options(False))
