"""A grammar's whole way to tables."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjoin.arrays import Floats, Ints
from adjoin.engine.chart.columns import Engine
from adjoin.engine.rules.binarise import Binarised, binarise
from adjoin.engine.rules.shared_products import pool
from adjoin.engine.rules.sides import BOTH, LEFT, NEITHER, side_weights
from adjoin.engine.rules.simplify import find_categories, simplify
from adjoin.engine.rules.split import FRONT, PARTS, Rules, Split, split
from adjoin.engine.tables.build import Placed, lay_out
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
    return compile_rules(binarised, weights, weights[:, NEITHER], simple=True, best=False)


def compile_rules(
    binarised: Binarised, weights: Floats, empty: Floats, *, simple: bool, best: bool
) -> Compilation:
    """Tables for rules with these `side_weights`, where an `empty` yield has the weight given.

    `simple` tables are quicker, but lack symbols for some trees. With `best`, + is max, except
    within the choices of words, which are then the only categories.
    """
    parts = split(binarised, weights, empty)
    by_sides = weights.copy()
    by_sides[:, FRONT] = by_sides[:, BOTH]
    root = binarised.root * PARTS + LEFT
    totals, families = by_sides.ravel(), part_families(binarised)
    rules, uses = parts.rules, sparse.eye_array(len(parts.rules), format="csr")
    if simple:
        (rules, uses), totals, families = pool(simplify(rules, root, len(totals)), totals, families)
    category = binarised.lexical.repeat(PARTS) if best else find_categories(rules, len(totals))
    vocabulary = binarised.vocabulary
    placed = lay_out(rules, root, totals, families, category, vocabulary, best)
    wordy = float(weights[binarised.root, LEFT])
    engine = Engine(placed.tables, vocabulary.words, float(empty[binarised.root]), wordy, best)
    return Compilation(engine, binarised, empty, parts, rules, uses, placed)
