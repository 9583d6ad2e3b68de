"""The gradient of the tagger's likelihood, by back-propagation."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from adjoin.arrays import Ints, Singles
from adjoin.lm.tagger import lstm, network
from adjoin.lm.tagger.network import DIRECTIONS, LAYERS, Batch, Reading, Weights
from adjoin.lm.tagger.spans import span_gradient, span_odds
from adjoin.lm.tagger.tagger import ROLES


class Example(NamedTuple):
    """A bracketed sentence in the tagger's numbers."""

    rows: Ints
    hiding: Singles
    """[word] -> how often its own embedding is hidden"""
    words: Ints
    """[word] -> tag, role"""
    spans: Ints
    """[span] -> i, j, label, role"""


def likelihood_gradient(
    weights: Weights, batch: Batch, examples: Sequence[Example], dropout: network.Dropout
) -> dict[str, Singles]:
    """The gradient of the log probability of the examples' spans, labels, tags and roles."""
    reading = network.read(weights, batch, dropout)
    gradient = {"phrase": np.zeros_like(weights["phrase"])}

    def through(name: str, inputs: Singles, by_output: Singles) -> Singles:
        flat = by_output.reshape(-1, by_output.shape[-1])
        gradient[name] = inputs.reshape(len(flat), inputs.shape[-1]).T @ flat
        gradient[f"{name}.bias"] = flat.sum(axis=0)
        return (flat @ weights[name].T).reshape(inputs.shape)

    def classify(name: str, inputs: Singles, wanted: Ints) -> Singles:
        scores, rows = network.layer(weights, name, inputs), np.arange(len(inputs))
        for part, right in zip((scores[:, :-ROLES], scores[:, -ROLES:]), wanted.T, strict=True):
            part[:] = -special.softmax(part, axis=1)
            part[rows, right] += 1
        return through(name, inputs, scores)

    by_opening, by_closing = np.empty_like(reading.opening), np.empty_like(reading.closing)
    for n, example in enumerate(examples):
        scorer = reading.opening[n], reading.closing[n], weights["phrase"]
        by_odds = -special.expit(span_odds(*scorer, len(example.rows)))
        by_odds[example.spans[:, 0], example.spans[:, 1]] += 1
        by_opening[n], by_closing[n], by_phrase = span_gradient(*scorer, by_odds)
        gradient["phrase"] += by_phrase

    spans = np.concatenate([example.spans for example in examples])
    owners = np.repeat(np.arange(len(examples)), [len(example.spans) for example in examples])
    hidden = reading.hidden(np.column_stack([owners, spans[:, :2]]))
    by_hidden = classify("labels", hidden, spans[:, 2:]) * (hidden > 0)
    for sentence, (i, j), slope in zip(owners, spans[:, :2], by_hidden, strict=True):
        by_opening[sentence, i] += slope
        by_closing[sentence, j] += slope
    by_gaps = through("opening", reading.gaps, by_opening)
    by_gaps += through("closing", reading.gaps, by_closing)

    sentences, gaps, size = by_gaps.shape
    by_states, half = np.zeros((sentences, gaps + 1, size), np.float32), size // 2
    real = np.arange(gaps - 1) < batch.lengths[:, None]
    wanted = np.concatenate([example.words for example in examples])
    by_states[:, 1:-1][real] = classify("tags", reading.words[real], wanted)
    by_states[:, :-1, :half] += by_gaps[..., :half]
    by_states[:, 1:, half:] += by_gaps[..., half:]

    by_states = by_states.swapaxes(0, 1)
    for level in reversed(range(LAYERS)):
        halves = np.split(by_states * reading.masks[level + 1], 2, axis=2)
        by_inputs = []
        for direction, by_output in zip(DIRECTIONS, halves, strict=True):
            name = f"{direction}{level}"
            by_gate = _through_time(
                weights, name, reading, batch.turned(by_output, direction), gradient
            )
            by_input = through(name, reading.passes[name].inputs, by_gate)
            by_inputs.append(batch.turned(by_input, direction))
        by_states = np.add(*by_inputs)
    by_sum = (by_states * reading.masks[0])[..., batch.vectors.shape[2] :]
    gradient["features"] = _spread(by_sum, batch.features, len(weights["features"]))
    return gradient


def _through_time(
    weights: Weights, name: str, reading: Reading, by_output: Singles, gradient: dict[str, Singles]
) -> Singles:
    """The gradient by one pass's gates. That by its recurrent weights goes into `gradient`."""
    _, gates, outputs, cells, keep = reading.passes[name]
    recurrent = weights[f"{name}.recurrent"]
    by_gate = lstm.read_back(np.ascontiguousarray(by_output), gates, cells, recurrent, keep)
    fed_back = (outputs[:-1] * keep).reshape(-1, len(recurrent))
    gradient[f"{name}.recurrent"] = fed_back.T @ by_gate.reshape(len(fed_back), -1)
    return by_gate


def _spread(by_sum: Singles, features: Ints, rows: int) -> Singles:
    """Give the gradient by each word's sum of embeddings to each of them."""
    each = features.shape[2]
    starts = np.arange(0, features.size + 1, each)
    ones = np.ones(features.size, np.float32)
    members = sparse.csr_array((ones, features.ravel(), starts), shape=(len(starts) - 1, rows))
    return members.T @ by_sum.reshape(len(starts) - 1, -1)
