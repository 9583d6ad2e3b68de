"""A grammar's whole way to tables."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjoin.engine.binarise import Binarised, binarise
from adjoin.engine.chart import Engine
from adjoin.engine.kernels.packets import Floats, Ints
from adjoin.engine.sides import LEFT, NEITHER, side_weights
from adjoin.engine.simplify import simplify
from adjoin.engine.split import FRONT, PARTS, Rules, Split, split
from adjoin.engine.tables import Placed, lay_out
from adjoin.grammar.grammar import Grammar


@dataclass(frozen=True)
class Compilation:
    """An engine with the steps that led to it, for work that must refer back to the grammar."""

    engine: Engine
    binarised: Binarised
    empty: Floats
    """[symbol] -> the weight of yielding nothing"""
    split: Split
    rules: Rules
    uses: sparse.csr_array
    """[rule, split rule] -> how many times the first stands for the second"""
    placed: Placed


def part_families(binarised: Binarised) -> Ints:
    """[part] -> its family."""
    return (binarised.families[:, None] * PARTS + np.arange(PARTS)).ravel()


def compile_grammar(grammar: Grammar) -> Compilation:
    """Solve the grammar's offline equations, and build the tables that the chart needs."""
    binarised = binarise(grammar)
    weights = side_weights(binarised)
    empty = weights[:, NEITHER].copy()
    parts = split(binarised, weights, empty)
    totals = weights.copy()
    totals[:, FRONT] = totals[:, -1]
    root = binarised.root * PARTS + LEFT
    rules, uses = simplify(parts.rules, root, totals.size)
    families = part_families(binarised)
    placed = lay_out(rules, root, totals.ravel(), families, len(binarised.words), False)
    engine = Engine(
        placed.tables, binarised.words, float(empty[binarised.root]), float(totals.ravel()[root])
    )
    return Compilation(engine, binarised, empty, parts, rules, uses, placed)
