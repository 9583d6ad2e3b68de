"""The tagger's network: two layers of LSTMs that read both ways, under a scorer of spans.

It has the design of Gaddy, Stern and Klein (2018), with each span judged on its own.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger import lstm

LAYERS = 2
DIRECTIONS = "forward", "backward"

Weights = Mapping[str, Singles]
"""The network's arrays by name. A layer `x` has the matrix `x` and the vector `x.bias`."""

Dropout = Callable[[tuple[int, ...]], Singles]
"""Gives a mask of the shape that is asked for."""


def no_dropout(shape: tuple[int, ...]) -> Singles:
    """The mask that keeps everything."""
    return np.ones(shape, np.float32)


class Batch(NamedTuple):
    """Sentences side by side, each between two boundary tokens and padded at its end."""

    lengths: Ints
    """[sentence] -> its number of words"""
    vectors: Singles
    """[position, sentence, unit]: what raw text says of each word"""
    features: Ints
    """[position, sentence, n] -> a row of the embeddings"""

    def turned(self, values: Singles, direction: str) -> Singles:
        """The values in the order in which one direction reads them. Turning twice undoes it."""
        if direction == "forward":
            return values
        positions = np.arange(len(values))[:, None]
        mirrored = np.where(positions <= self.lengths + 1, self.lengths + 1 - positions, positions)
        return values[mirrored, np.arange(len(self.lengths))]


class Pass(NamedTuple):
    """What one direction of one layer computed, which its gradient needs."""

    inputs: Singles
    gates: Singles
    outputs: Singles
    cells: Singles
    keep: Singles


@dataclass
class Reading:
    """A batch as the network has read it."""

    passes: dict[str, Pass] = field(default_factory=dict)
    masks: list[Singles] = field(default_factory=list)
    """the dropout of each layer's input, and last that of the top layer's output"""
    words: Singles = field(init=False)
    """[sentence, word, unit]"""
    gaps: Singles = field(init=False)
    """[sentence, gap, unit]: the forward state before the gap, and the backward one after it"""
    opening: Singles = field(init=False)
    closing: Singles = field(init=False)

    def hidden(self, spans: Ints) -> Singles:
        """The hidden layer of each span, given [span] -> sentence, i, j."""
        sentence, i, j = spans.T
        return np.maximum(0, self.opening[sentence, i] + self.closing[sentence, j])


def layer(weights: Weights, name: str, inputs: Singles) -> Singles:
    """An affine map of the last axis."""
    outputs = inputs.reshape(-1, inputs.shape[-1]) @ weights[name]
    outputs += weights[f"{name}.bias"]
    return outputs.reshape(*inputs.shape[:-1], outputs.shape[1])


def read(weights: Weights, batch: Batch, dropout: Dropout = no_dropout) -> Reading:
    """Run the network, up to the layers that name spans and words."""
    reading, sentences = Reading(), len(batch.lengths)
    states = np.concatenate([batch.vectors, weights["features"][batch.features].sum(axis=2)], 2)
    for level in range(LAYERS + 1):
        reading.masks.append(dropout(states.shape[1:]))
        states *= reading.masks[-1]
        if level == LAYERS:
            break
        both = []
        for direction in DIRECTIONS:
            name, inputs = f"{direction}{level}", batch.turned(states, direction)
            gates, recurrent = layer(weights, name, inputs), weights[f"{name}.recurrent"]
            keep = dropout((sentences, len(recurrent)))
            outputs, cells = lstm.read(gates, recurrent, keep)
            reading.passes[name] = Pass(inputs, gates, outputs, cells, keep)
            both.append(batch.turned(outputs[1:], direction))
        states = np.concatenate(both, 2)
    states, half = states.swapaxes(0, 1), states.shape[2] // 2
    reading.words = states[:, 1:-1]
    reading.gaps = np.concatenate([states[:, :-1, :half], states[:, 1:, half:]], 2)
    reading.opening = layer(weights, "opening", reading.gaps)
    reading.closing = layer(weights, "closing", reading.gaps)
    return reading
