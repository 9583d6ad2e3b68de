"""Storing a block of weights in a quarter of the room, where that loses nothing.

A trained grammar's probabilities were rounded to a few bits, and perhaps then divided by the total
of their choice. Taking that factor out again leaves *short* weights: 0, or floats from 2^-63 to 2
with ten significant bits. Such a float can differ from the others only in 16 consecutive bits, and
reading weights from memory is most of the engine's work.
"""

from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.grammar.choice_table import LEVELS

_UNUSED_BITS = 43
_UNUSED = 2**_UNUSED_BITS - 1
"""The bits of a float that are zero if it is short."""

_ROUNDING = 4
"""Dividing by a total, and undoing that, moves a weight by up to so many units of its last bit."""

_WORTH_A_STEP = 16
"""So many short weights save more time than one weight that is too long costs."""

_SAMPLES = 8
_LEAST = 1e-290
"""Smaller floats may not have all their bits."""

_SIGNIFICANDS = np.unique(np.frexp(LEVELS[LEVELS > 0])[0])


class Shortened(NamedTuple):
    """Weights as `target_scales[packet, lane] * source_scales[source] * weights[packet, source,
    lane]`, except those that are `too_long`, for which this is 0."""

    target_scales: Floats
    source_scales: Floats
    weights: Floats
    too_long: Ints


def _is_short(weights: Floats) -> Ints:
    near = (weights.view(np.int64) + _ROUNDING) & _UNUSED <= 2 * _ROUNDING
    return near & ((weights > 2.0**-63) & (weights < 1.5) | (weights == 0))


def _scales(rows: Floats) -> tuple[Floats, float]:
    """The scale that makes each row short, judged by a sample, and the share of that which fits."""
    largest = np.maximum(rows.max(axis=1, keepdims=True), _LEAST)
    least = rows.min(axis=1, keepdims=True, where=rows > 0, initial=np.inf).clip(max=largest)
    sample = np.hstack([least, rows[:, :: max(1, rows.shape[1] // _SAMPLES)]])
    candidates = np.hstack([np.ones_like(largest), largest / _SIGNIFICANDS])
    fits = _is_short(sample[:, None, :] / candidates[:, :, None]).mean(axis=2)
    return candidates[np.arange(len(rows)), fits.argmax(axis=1)], fits.max(axis=1).mean()


def shorten(weights: Floats) -> Shortened | None:
    """The short form of weights[packet, source, lane], or None if too many of them are long."""
    packets, sources, lanes = weights.shape
    by_source = weights.transpose(1, 0, 2).reshape(sources, packets * lanes)
    (source_scales, source_fit), (target_scales, target_fit) = map(
        _scales, (by_source, by_source.T)
    )
    (source_scales if target_fit > source_fit else target_scales)[:] = 1.0
    target_scales = target_scales.reshape(packets, lanes)
    scaled = weights / (target_scales[:, None, :] * source_scales[:, None])
    too_long = ~_is_short(scaled)
    if _WORTH_A_STEP * np.count_nonzero(too_long) > weights.size:
        return None
    short = ((scaled.view(np.int64) + _ROUNDING) & ~_UNUSED).view(np.float64)
    short[too_long] = 0.0
    return Shortened(target_scales, source_scales, short, too_long)


def packed(weights: Floats) -> Floats:
    """Short weights[source, one of four packets, lane] as one packet a source, for `unpack`."""
    a, b, c, d = (weights.view(np.uint64) >> _UNUSED_BITS & 0xFFFF).transpose(1, 0, 2)
    return (a << 48 | c << 32 | b << 16 | d).view(np.float64)
