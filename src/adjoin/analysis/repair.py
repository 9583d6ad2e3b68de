"""Making a grammar consistent, and removing the trees that are of no use to it."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from adjoin.analysis.process import Process
from adjoin.analysis.solvers.graphs import Mask
from adjoin.arrays import Floats
from adjoin.errors import InputError
from adjoin.grammar.choice_table import TableRow
from adjoin.grammar.grammar import Grammar, Option
from adjoin.grammar.options import tables_of


def repair(grammar: Grammar) -> Grammar:
    """The grammar conditioned on derivations that finish. A consistent one is returned as it is.

    Each sentence gets its old probability divided by the old total, and unproductive trees go.
    An option is weighted by its own chance of finishing. That chance does not depend on the site
    where it is drawn, so conditioning never has to untie a choice that several sites share.
    """
    process = Process.of(grammar)
    if process.consistent:
        return grammar
    if process.totals[process.start] == 0:
        raise InputError(
            "no derivation of this grammar finishes, so it cannot be repaired: "
            "give a choice that recurs a way out, such as `nil`"
        )
    return _reweighted(grammar, process, np.minimum(process.totals, 1))


def remove_useless(grammar: Grammar, *, loops: bool = False) -> Grammar:
    """The grammar without what is unproductive or unreachable. It has the same sentences.

    A choice that loses options is scaled to sum to 1 again. With `loops`, the trees that can recur
    without adding a word go too, and with them any sentence that needs one.
    """
    process = Process.of(grammar)
    if loops:
        process = _without(process, process.looping & process.is_tree)
    if not process.productive[process.start]:
        raise InputError(
            f"no derivation would finish without the {'looping' if loops else 'unproductive'} "
            "trees, so nothing would be left of the grammar"
        )
    process = _without(process, ~process.productive)
    return _reweighted(grammar, process, process.reachable.astype(float))


def _without(process: Process, symbols: Mask) -> Process:
    """The process in which no choice ever takes these symbols."""
    barred = (process.options >= 0) & symbols[process.options]
    return replace(process, probabilities=np.where(barred, 0, process.probabilities))


def _reweighted(grammar: Grammar, process: Process, factors: Floats) -> Grammar:
    """The grammar with each option multiplied by the factor of its symbol. A factor of 0 removes
    the symbol. Rows of tables stay so, and are not rounded again."""
    factor: dict[Option, float] = dict(zip(process.names, factors.tolist(), strict=True))
    choices: dict[str, Mapping[Option, float]] = {}
    for table, rows in tables_of(grammar.choices).items():
        if kept := {name: row for name, row in rows.items() if factor[name]}:
            by_column = np.array([factor.get(option, 1.0) for option in table.options])
            smaller = table.select(np.array(list(kept.values())), by_column > 0)
            choices |= zip(kept, smaller.reweighted(by_column[by_column > 0]).rows(), strict=True)
    for name, choice in grammar.choices.items():
        if factor[name] and not isinstance(choice, TableRow):
            choices[name] = {
                option: probability * by
                for option, probability in choice.items()
                if (by := factor.get(option, 1.0))
            }
    trees = {name: tree for name, tree in grammar.trees.items() if factor[name]}
    in_order = {name: choices[name] for name in grammar.choices if name in choices}
    return Grammar(trees, in_order, normalise=True)
