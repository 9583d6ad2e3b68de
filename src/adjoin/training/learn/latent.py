"""Inside-outside over the latent states of fixed derivations, in time linear in their size.

Probabilities lie in one flat array `p`, and `gradient` has the same layout. A *cell* is a position
in it. A site's *step* leads from the cells of one state to those of the next, and is 0 if the
states share them.
"""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger.compiling import lean

BLOCK = np.dtype(
    [(name, np.int32) for name in ("states", "classes", "option", "first_site", "sites")]
)
"""The states of a template that one word can anchor. `option` is the cell for the first of them
and the first class of its pool. Its sites are a run of all the sites, the anchor first."""

SITE = np.dtype([(name, np.int32) for name in ("cell", "step", "gate", "gate_step")])
"""The cells for the first state of a block: that of the pool's first class, and that of the gate,
or -1. The cell after a gate's is that of `nil`."""

WORD = np.dtype([(name, np.int32) for name in ("cell", "classes", "first_class")])
"""A word in its cluster: the cell for the cluster's first class, and that class's number."""

USE = np.dtype([(name, np.int32) for name in ("block", "word", "back", "site")])
"""As in `Derivations.uses`."""

_FLOOR = np.float32(1e-12)
"""Added to scaled weights, so that no product of a few is subnormal, which would be slow."""

_NEGLIGIBLE = np.float32(1e-4)
"""A state whose posterior is lower gets no gradient."""


class Structure(NamedTuple):
    """A grammar's blocks, sites and words, as records."""

    blocks: Ints
    sites: Ints
    words: Ints


class Scratch(NamedTuple):
    """Room for one sentence: [use, state or class]."""

    inside: Singles
    """scaled to sum to 1; on the way down it becomes the posterior"""
    by_class: Singles
    """Σ_t p(t | class) inside[t]"""
    message: Singles
    """[state s of the parent] -> Σ_c p(c | s) by_class[c]"""
    word_message: Singles
    outside: Singles
    """[class], for the use in hand"""
    filled: Ints
    """[use, site]"""


def inside_outside(
    structure: Structure, uses: Ints, starts: Ints, sentences: Ints, p: Singles, gradient: Singles
) -> float:
    """The log probability of these derivations, states summed out. Adds its d/dp to `gradient`."""
    blocks, longest = structure.blocks, (starts[sentences + 1] - starts[sentences]).max(initial=1)
    width = max(blocks["states"].max(), blocks["classes"].max(), structure.words["classes"].max())
    inside, by_class, message, word_message = np.empty((4, longest, width), np.float32)
    filled = np.empty((longest, blocks["sites"].max() + 1), bool)
    scratch = Scratch(inside, by_class, message, word_message, np.empty(width, np.float32), filled)
    return _inside_outside(structure, uses, starts, sentences, p, gradient, scratch)


@lean
def _inside_outside(
    structure: Structure,
    uses: Ints,
    starts: Ints,
    sentences: Ints,
    p: Singles,
    gradient: Singles,
    scratch: Scratch,
) -> float:
    logprob = 0.0
    for n in sentences:
        own = uses[starts[n] : starts[n + 1]]
        for u in range(len(own)):
            scratch.inside[u, : structure.blocks[own[u].block].states] = 1
            scratch.filled[u] = False
        for u in range(len(own) - 1, -1, -1):
            logprob += _upward(structure, own, u, p, scratch)
        for u in range(len(own)):
            _downward(structure, own, u, p, gradient, scratch)
    return logprob


@lean
def _upward(structure: Structure, uses: Ints, u: int, p: Singles, scratch: Scratch) -> float:
    """Finish a use's inside weights and tell its parent. Gives the log of the scales removed."""
    use = uses[u]
    block = structure.blocks[use.block]
    inside, scale = scratch.inside[u, : block.states], 1.0
    if use.word >= 0:
        word, site = structure.words[use.word], structure.sites[block.first_site]
        by_class = p[word.cell : word.cell + word.classes]
        cell = site.cell + word.first_class
        scale *= _tell(p, cell, site.step, by_class, scratch.word_message[u], inside)
    for n in range(block.sites):
        site = structure.sites[block.first_site + n]
        if site.gate >= 0:
            cell = site.gate + (not scratch.filled[u, n])
            for s in range(len(inside)):
                inside[s] *= p[cell + s * site.gate_step]
            scale *= _rescale(inside) if scratch.filled[u, n] else 1.0
    scale *= _rescale(inside)
    by_class = scratch.by_class[u, : block.classes]
    by_class[:] = 0
    for s in range(len(inside)):
        _add_scaled(by_class, p[block.option + s * block.classes :], inside[s])
    if use.back == 0:
        return np.log(scale * by_class[0])
    parent = structure.blocks[uses[u - use.back].block]
    site = structure.sites[parent.first_site + use.site]
    scratch.filled[u - use.back, use.site] = True
    above = scratch.inside[u - use.back, : parent.states]
    return np.log(scale * _tell(p, site.cell, site.step, by_class, scratch.message[u], above))


@lean
def _downward(
    structure: Structure, uses: Ints, u: int, p: Singles, gradient: Singles, scratch: Scratch
) -> None:
    """Find the posterior of a use's states from its parent's, and add to the gradient."""
    use = uses[u]
    block = structure.blocks[use.block]
    posterior, outside = scratch.inside[u, : block.states], scratch.outside[: block.classes]
    by_class = scratch.by_class[u, : block.classes]
    if use.back == 0:
        outside[0] = 1 / by_class[0]
    else:
        parent = structure.blocks[uses[u - use.back].block]
        site = structure.sites[parent.first_site + use.site]
        above = scratch.inside[u - use.back, : parent.states]
        outside[:] = 0
        _answer(p, gradient, site.cell, site.step, by_class, scratch.message[u], above, outside)
    for s in range(len(posterior)):
        cell, inside = block.option + s * block.classes, posterior[s]
        posterior[s] = inside * _dot(outside, p[cell:])
        if posterior[s] > _NEGLIGIBLE:
            _add_scaled(gradient[cell : cell + block.classes], outside, inside)
    for n in range(block.sites):
        site = structure.sites[block.first_site + n]
        if site.gate >= 0:
            for s in range(len(posterior)):
                cell = site.gate + (not scratch.filled[u, n]) + s * site.gate_step
                gradient[cell] += posterior[s] / p[cell]
    if use.word >= 0:
        word, site = structure.words[use.word], structure.sites[block.first_site]
        own, cell = slice(word.cell, word.cell + word.classes), site.cell + word.first_class
        _answer(
            p, gradient, cell, site.step, p[own], scratch.word_message[u], posterior, gradient[own]
        )


@lean
def _tell(
    p: Singles, cell: int, step: int, by_class: Singles, message: Singles, inside: Singles
) -> float:
    """message[s] := Σ_c p(c | s) by_class[c], which multiplies `inside`. Gives the scale."""
    for s in range(len(inside)):
        message[s] = _dot(by_class, p[cell + s * step :]) if step or s == 0 else message[0]
        inside[s] *= message[s]
    return _rescale(inside)


@lean
def _answer(
    p: Singles,
    gradient: Singles,
    cell: int,
    step: int,
    by_class: Singles,
    message: Singles,
    posterior: Singles,
    outside: Singles,
) -> None:
    """outside[c] += Σ_s posterior[s] p(c | s) / message[s], and the gradient by p(c | s)."""
    for s in range(len(posterior) if step else 1):
        share = posterior[s] if step else np.float32(1)
        if share > _NEGLIGIBLE:
            row = slice(cell + s * step, cell + s * step + len(by_class))
            _add_scaled(gradient[row], by_class, share / message[s])
            _add_scaled(outside, p[row], share / message[s])


@lean
def _rescale(weights: Singles) -> float:
    total = np.float32(0)
    for n in range(len(weights)):
        total += weights[n]
    for n in range(len(weights)):
        weights[n] = weights[n] / total + _FLOOR
    return float(total)


@lean
def _dot(left: Singles, right: Singles) -> np.float32:
    total = np.float32(0)
    for n in range(len(left)):
        total += left[n] * right[n]
    return total


@lean
def _add_scaled(target: Singles, source: Singles, scale: np.float32) -> None:
    for n in range(len(target)):
        target[n] += scale * source[n]
