"""Categories: the choices that pick a word once the structure above it is settled.

They divide a word's probability into a syntactic and a lexical part (Roark and others 2009), and
the kernels look at them only on spans of one word. A category is one of these:

- the choice of an anchor, with the choices that it backs off to;
- the trees of one choice that differ only in their one word, like `N -> 'dog' | 'cat'` in a PCFG;
- any other word that a tree spells out, on its own.
"""

import numpy as np
from scipy import sparse

from adjoin.analysis.graphs import Mask, adjacency, reachable
from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.layout import COPY, WORD
from adjoin.engine.rules.binarise import Binarised
from adjoin.engine.rules.sides import LEFT
from adjoin.engine.rules.simplify import Simplified
from adjoin.engine.rules.split import ABSENT, PARTS, Rules, Split


def always_one_word(rules: Rules, parts: int) -> Mask:
    """[part] -> whether it always yields exactly one word, as a category or as a phrase."""
    copies = rules.kinds == COPY
    users = adjacency(rules.later[copies], rules.parents[copies], parts)
    return ~reachable(users, rules.parents[rules.kinds < COPY])


def alike_but_for_a_word(binarised: Binarised, split: Split) -> tuple[Ints, Ints, Ints]:
    """The rules that draw a tree of one word; the category of each, numbered from 0; and the shape
    of each."""
    words = np.flatnonzero(split.rules.kinds == WORD)
    drawn = binarised.drawn[split.origins[words]]
    words, shapes = words[drawn >= 0], binarised.shapes[drawn[drawn >= 0]]
    keys = split.rules.parents[words] * len(binarised.shapes) + shapes
    return words, np.unique(keys, return_inverse=True)[1], shapes


def separate_categories(
    binarised: Binarised, split: Split, totals: Floats, families: Ints
) -> tuple[Simplified, Floats, Ints, Mask]:
    """Rules in which each category is a part, and for each part z, its family and whether it is
    a category. The trees of one word move from their choice to new parts, which the choice copies.
    """
    moved, groups, shapes = alike_but_for_a_word(binarised, split)
    firsts = np.unique(groups, return_index=True)[1]
    owners, new = split.rules.parents[moved[firsts]], len(totals) + np.arange(len(firsts)) * PARTS
    copies = Rules.of(COPY, owners, ABSENT, new + LEFT, np.ones(len(new)))
    rules = Rules.join([split.rules, copies])
    rules.parents[moved] = new[groups] + LEFT
    uses = sparse.eye_array(len(rules), len(split.rules), format="csr")

    new_totals = np.bincount(groups, rules.weights[moved], len(new)).repeat(PARTS)
    kinds = families[owners] * len(binarised.shapes) + shapes[firsts]
    new_families = families.max() + 1 + np.unique(kinds, return_inverse=True)[1].repeat(PARTS)
    category = np.pad(binarised.lexical.repeat(PARTS), (0, len(new_totals)))
    category[rules.parents[rules.kinds == WORD]] = True
    return (
        Simplified(rules, uses),
        np.append(totals, new_totals),
        np.append(families, new_families),
        category,
    )
