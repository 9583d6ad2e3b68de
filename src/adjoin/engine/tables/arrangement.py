"""An order for symbols and slots in which neighbours tend to be zero together.

A packet is skipped only if all its lanes are zero. What mostly makes a symbol zero on a span is a
category that it needs and the words lack, so symbols that need the same ones go side by side. The
order changes only the speed.
"""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.layout import COPY
from adjoin.engine.rules.split import Rules

_DEPTH = 8
"""How far down a symbol's rules to look."""


class Arrangement(NamedTuple):
    """Families hold the parts that differ only in latent states, and are kept together."""

    families: Ints
    """[part] -> the rank of its family"""
    needs: Ints
    """[3, part] -> the category that must come last in it, first, and in between; or 0"""


def _ranks(*keys: Ints) -> Ints:
    """The rank of each position when sorted by the first key, then the second, and so on."""
    return np.argsort(np.lexsort(keys[::-1]))


def arrange(rules: Rules, families: Ints, category: Ints) -> Arrangement:
    """Rank the families, given for each part its family and whether it is a category.

    A *plain* family has one kind of binary rule, and sorts by its needs and then by its children.
    The others sort by their options, and so fill the packets of a panel together.
    """
    families = families.astype(np.int32)
    count = int(families.max()) + 1
    binary, copies = rules[rules.kinds < COPY], rules.kinds == COPY
    earlier, later, options, own = np.zeros((4, count), np.int32)
    parents = families[binary.parents]
    earlier[parents], later[parents] = families[binary.earlier], families[binary.later]
    plain = np.isin(np.arange(count), parents)
    plain[parents[later[parents] != families[binary.later]]] = False
    np.maximum.at(options, families[rules.parents[copies]], families[rules.later[copies]])
    ranks = _ranks(plain, options)
    categories = families[rules.parents[category[rules.parents]]]
    own[categories] = 1 + ranks[categories]
    last = first = nearest = own
    for _ in range(_DEPTH):
        ranks = _ranks(plain, ranks[later] * plain, ranks[earlier] * plain, options)
        last, first = np.where(plain, last[later], own), np.where(plain, first[earlier], own)
        inner = nearest[earlier] * plain
        nearest = np.where(plain, np.where(nearest[later], nearest[later], inner), own)
    needs = np.array([last, first, inner])
    return Arrangement(_ranks(plain, *(needs * plain), ranks)[families], needs[:, families])


def rank_slots(rules: Rules, arrangement: Arrangement) -> Ints:
    """[rule] -> the rank of its slot's family, which is that of its later child and its parent.

    They sort by what all their earlier children need, and by the later child, which is zero or
    not for all the slots that have it.
    """
    families, needs = arrangement
    count = families.max() + 1
    pairs, slots = np.unique(
        families[rules.later] * count + families[rules.parents], return_inverse=True
    )
    shared = np.zeros((len(needs), len(pairs)), np.int64)
    for agreed, need in zip(shared, needs[:, rules.earlier], strict=True):
        agreed[slots] = need
        agreed[slots[agreed[slots] != need]] = 0
    last, first, inner = shared
    return _ranks(last, pairs // count, first, inner, pairs)[slots]
