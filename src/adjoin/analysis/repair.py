"""Making a grammar consistent, and removing the trees that are of no use to it."""

from dataclasses import replace

import numpy as np

from adjoin.analysis.graphs import Mask
from adjoin.analysis.process import Process
from adjoin.errors import InputError
from adjoin.grammar.grammar import Grammar, Option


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
    return _restricted(grammar, process.conditioned(), process.totals > 0)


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
    return _restricted(grammar, process, process.reachable)


def _without(process: Process, symbols: Mask) -> Process:
    """The process in which no choice ever takes these symbols."""
    barred = (process.options >= 0) & symbols[process.options]
    return replace(process, probabilities=np.where(barred, 0, process.probabilities))


def _restricted(grammar: Grammar, process: Process, kept: Mask) -> Grammar:
    """The grammar with only the kept symbols, and the probabilities of `process` as weights."""
    names = {process.names[n] for n in np.flatnonzero(kept)}
    weights = iter(process.probabilities.tolist())
    stays = iter(((process.options < 0) | kept[process.options]).tolist())
    choices: dict[str, dict[Option, float]] = {}
    for name, options in grammar.choices.items():
        # The options come first, so that zip takes nothing that belongs to the next choice.
        rows = zip(options, weights, stays, strict=False)
        listed = {option: weight for option, weight, stay in rows if stay}
        if name in names:
            choices[name] = listed
    trees = {name: tree for name, tree in grammar.trees.items() if name in names}
    return Grammar(trees, choices, normalise=True)
