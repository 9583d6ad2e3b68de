"""Kernels that learn latent states on fixed derivations, in time linear in their size.

Probabilities lie in one flat array of row-major tables. Every value is finite, so these kernels
may reorder their sums, which lets them vectorise.
"""

from typing import NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from adjoin.engine.kernels.machinery.jit import inlined, kernel

Floats = NDArray[np.float32]
Indices = NDArray[np.int64]

_TINY = np.float32(1e-30)
_MEAN_GAIN, _SQUARE_GAIN, _EPSILON = np.float32(0.1), np.float32(0.01), np.float32(1e-3)
_vectorised = numba.njit(fastmath={"reassoc", "contract"}, forceinline=True, _nrt=False)


class Draws(NamedTuple):
    """Derivations as lists of draws, each a tree, a word or `nil` drawn at a site of its parent.

    Draw `i` takes its parent's state s to its own state t through a class c, with probability
    `p[site[i] + s * site_step[i] + c] * p[option[i] + c * option_step[i] + t]`. Sentence `n` has
    the draws from `starts[n]` to `starts[n + 1]`, parents first. Its first draw is a bare root,
    from which `parent` counts. No draw has more than `width` states or classes.
    """

    width: int
    starts: Indices
    parent: Indices
    states: Indices
    classes: Indices
    site: Indices
    site_step: Indices
    option: Indices
    option_step: Indices


class Features(NamedTuple):
    """Vector `v` is the sum of the embeddings `members[starts[v]:starts[v + 1]]`."""

    starts: Indices
    members: Indices


@_vectorised
def _dot(left: Floats, right: Floats, size: int) -> np.float32:
    total = np.float32(0)
    for n in range(size):
        total += left[n] * right[n]
    return total


@_vectorised
def _add_scaled(target: Floats, source: Floats, scale: np.float32, size: int) -> None:
    for n in range(size):
        target[n] += scale * source[n]


@_vectorised
def _sum(values: Floats) -> np.float32:
    total = np.float32(0)
    for n in range(len(values)):
        total += values[n]
    return total


def inside_outside(draws: Draws, sentences: Indices, p: Floats, gradient: Floats) -> float:
    """The log probability of these derivations, states summed out. Adds d/dp of it to `gradient`.

    by_class[i, c] = Σ_t p(t | c) inside[i, t], and message[i, s] = Σ_c p(c | s) by_class[i, c].
    A draw's `inside` is the product of its children's messages, rescaled to sum to 1.
    """
    longest = (draws.starts[sentences + 1] - draws.starts[sentences]).max(initial=1)
    scratch = np.empty((5, longest, draws.width), np.float32)
    return _inside_outside(draws, sentences, p, gradient, scratch)


@kernel
def _inside_outside(
    draws: Draws, sentences: Indices, p: Floats, gradient: Floats, scratch: Floats
) -> float:
    inside, by_class, message, posterior = scratch[0], scratch[1], scratch[2], scratch[3]
    outside = scratch[4, 0]
    logprob = 0.0
    for n in sentences:
        first, size = draws.starts[n], draws.starts[n + 1] - draws.starts[n]
        for i in range(size):
            inside[i, : draws.states[first + i]] = 1
        for i in range(size - 1, 0, -1):
            logprob += _upward(draws, first, i, p, inside, by_class[i], message[i])
        posterior[0, 0] = 1
        for i in range(1, size):
            _downward(
                draws, first, i, p, gradient, inside[i], by_class[i], message[i], posterior, outside
            )
    return logprob


@inlined
def _upward(
    draws: Draws, first: int, i: int, p: Floats, inside: Floats, by_class: Floats, message: Floats
) -> float:
    """Multiply the message of draw `i` into its parent, and give the log of the scale removed."""
    at = first + i
    parent, own = inside[draws.parent[at]], inside[i]
    parent_states = draws.states[first + draws.parent[at]]
    site, site_step, classes = draws.site[at], draws.site_step[at], draws.classes[at]
    option, option_step, states = draws.option[at], draws.option_step[at], draws.states[at]
    for c in range(classes):
        row = option + c * option_step
        by_class[c] = p[row] if states == 1 else _dot(p[row:], own, states)
    for s in range(parent_states):
        row = site + s * site_step
        message[s] = _TINY + (
            p[row] * by_class[0] if classes == 1 else _dot(p[row:], by_class, classes)
        )
        parent[s] *= message[s]
    total = _sum(parent[:parent_states])
    for s in range(parent_states):
        parent[s] /= total
    return np.log(total)


@inlined
def _downward(
    draws: Draws,
    first: int,
    i: int,
    p: Floats,
    gradient: Floats,
    inside: Floats,
    by_class: Floats,
    message: Floats,
    posterior: Floats,
    outside: Floats,
) -> None:
    """outside[c] = Σ_s posterior[parent, s] p(c | s) / message[s], and what follows from it."""
    at = first + i
    parent, own = posterior[draws.parent[at]], posterior[i]
    site, site_step, classes = draws.site[at], draws.site_step[at], draws.classes[at]
    option, option_step, states = draws.option[at], draws.option_step[at], draws.states[at]
    if option == 0:  # nil, which is certain once its class is chosen
        for s in range(draws.states[first + draws.parent[at]]):
            gradient[site + s * site_step] += parent[s] / message[s]
        return
    outside[:classes] = 0
    for s in range(draws.states[first + draws.parent[at]]):
        weight = parent[s] / message[s]
        _add_scaled(gradient[site + s * site_step :], by_class, weight, classes)
        _add_scaled(outside, p[site + s * site_step :], weight, classes)
    if states == 1:
        own[0] = 1
        for c in range(classes):
            gradient[option + c * option_step] += outside[c]
        return
    own[:states] = 0
    for c in range(classes):
        _add_scaled(gradient[option + c * option_step :], inside, outside[c], states)
        _add_scaled(own, p[option + c * option_step :], outside[c], states)
    for t in range(states):
        own[t] *= inside[t]


@kernel
def normalise_rows(p: Floats, row_starts: Indices) -> None:
    """Scale each row to sum to 1."""
    for n in range(len(row_starts) - 1):
        row = p[row_starts[n] : row_starts[n + 1]]
        scale = np.float32(1) / _sum(row)
        for k in range(len(row)):
            row[k] *= scale


@kernel
def through_softmax(gradient: Floats, p: Floats, row_starts: Indices) -> None:
    """Turn a gradient by probabilities into one by scores: observed less expected counts."""
    for n in range(len(row_starts) - 1):
        row, weights = gradient[row_starts[n] : row_starts[n + 1]], p[row_starts[n] :]
        visits = _dot(row, weights, len(row))
        for k in range(len(row)):
            row[k] = weights[k] * (row[k] - visits)


@kernel
def sum_features(features: Features, embeddings: Floats, mask: Floats, vectors: Floats) -> None:
    """vectors[v] = mask[v] Σ embeddings[f], over the features f of vector v."""
    size = vectors.shape[1]
    for v in range(len(vectors)):
        vector, keep = vectors[v], mask[v]
        vector[:] = 0
        for f in features.members[features.starts[v] : features.starts[v + 1]]:
            _add_scaled(vector, embeddings[f], np.float32(1), size)
        for k in range(size):
            vector[k] *= keep[k]


@kernel
def spread_gradient(features: Features, by_vector: Floats, mask: Floats, gradient: Floats) -> None:
    """The transpose of `sum_features`: add each vector's gradient to those of its features."""
    for v in range(len(by_vector)):
        source, keep = by_vector[v], mask[v]
        for f in features.members[features.starts[v] : features.starts[v + 1]]:
            target = gradient[f]
            for k in range(len(target)):
                target[k] += source[k] * keep[k]


@kernel
def adam_step(
    weights: Floats,
    gradient: Floats,
    mean: Floats,
    square: Floats,
    step: int,
    rate: float,
    precision: float,
) -> None:
    """Step number `step` of Adam, up `gradient - precision * weights`. Clears `gradient`."""
    unbiased = (1 - (1 - _SQUARE_GAIN) ** step) ** 0.5 / (1 - (1 - _MEAN_GAIN) ** step)
    stride, pull = np.float32(rate * unbiased), np.float32(precision)
    for n in range(len(weights)):
        slope = gradient[n] - pull * weights[n]
        gradient[n] = 0
        mean[n] += _MEAN_GAIN * (slope - mean[n])
        square[n] += _SQUARE_GAIN * (slope * slope - square[n])
        weights[n] += stride * mean[n] / (np.sqrt(square[n]) + _EPSILON)
