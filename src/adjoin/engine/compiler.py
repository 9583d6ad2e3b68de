"""A grammar's whole way to tables."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjoin.arrays import Floats, Ints
from adjoin.engine.chart.columns import Engine
from adjoin.engine.rules.binarise import Binarised, binarise
from adjoin.engine.rules.categories import always_one_word, separate_categories
from adjoin.engine.rules.shared_products import pool
from adjoin.engine.rules.sides import LEFT, NEITHER, SideWeights, side_weights
from adjoin.engine.rules.simplify import simplify
from adjoin.engine.rules.split import PARTS, Rules, Split, part_totals, split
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
    sides = side_weights(binarised)
    return compile_rules(binarised, sides, sides.weights[:, NEITHER], simple=True, best=False)


def compile_rules(
    binarised: Binarised, sides: SideWeights, empty: Floats, *, simple: bool, best: bool
) -> Compilation:
    """Tables for rules with these `side_weights`, where an `empty` yield has the weight given.

    `simple` tables are quicker, but lack symbols for some trees. With `best`, + is max, except
    within the choices of words, which are then the only categories.
    """
    parts, weights = split(binarised, sides.possible, empty), sides.weights
    root = binarised.root * PARTS + LEFT
    totals, families = part_totals(weights), part_families(binarised)
    if simple:
        apart, totals, families, category = separate_categories(binarised, parts, totals, families)
        (rules, uses), totals, families = pool(simplify(apart, root, category), totals, families)
        category = np.pad(category, (0, len(totals) - len(category)))
    else:
        rules, uses = parts.rules, sparse.eye_array(len(parts.rules), format="csr")
        category = binarised.lexical.repeat(PARTS) if best else always_one_word(rules, len(totals))
    vocabulary = binarised.vocabulary
    placed = lay_out(rules, root, totals, families, category, vocabulary, best)
    wordy = float(weights[binarised.root, LEFT])
    engine = Engine(placed.tables, vocabulary.words, float(empty[binarised.root]), wordy, best)
    return Compilation(engine, binarised, empty, parts, rules, uses, placed)
