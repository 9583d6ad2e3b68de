"""One direction of one LSTM layer, and its gradient.

Arrays are indexed [position, sentence, unit]. The units of `gates` are four runs: the input, forget
and output gates, and the candidate.
"""

import numpy as np

from adjoin.arrays import Singles
from adjoin.lm.tagger.compiling import numeric

_ONE, _HALF = np.float32(1), np.float32(0.5)
_SATURATED = np.float32(4.97)
_ABOVE = tuple(np.array([135135, 17325, 378], np.float32))
_BELOW = tuple(np.array([135135, 62370, 3150, 28], np.float32))


@numeric
def _tanh(x: np.float32) -> np.float32:
    """Seven terms of Lambert's continued fraction. Unlike the library's tanh, it vectorises."""
    x = min(max(x, -_SATURATED), _SATURATED)
    s = x * x
    above = _ABOVE[0] + s * (_ABOVE[1] + s * (_ABOVE[2] + s))
    return x * above / (_BELOW[0] + s * (_BELOW[1] + s * (_BELOW[2] + s * _BELOW[3])))


@numeric
def read(gates: Singles, recurrent: Singles, keep: Singles) -> tuple[Singles, Singles]:
    """The outputs and the cells, which both begin with a position of zeros.

    `gates` comes in as what the inputs give, and is left as the gates' values. `keep` is the
    dropout mask of the outputs that are fed back.
    """
    length, sentences, _ = gates.shape
    size = len(recurrent)
    outputs = np.zeros((length + 1, sentences, size), np.float32)
    cells = np.zeros((length + 1, sentences, size), np.float32)
    for t in range(length):
        fed_back = np.dot(outputs[t] * keep, recurrent)
        for n in range(sentences):
            gate, more = gates[t, n], fed_back[n]
            for k in range(3 * size):
                gate[k] = _HALF + _HALF * _tanh(_HALF * (gate[k] + more[k]))
            enter, stay, show = gate[:size], gate[size:], gate[2 * size :]
            candidate, more = gate[3 * size :], more[3 * size :]
            before, cell, output = cells[t, n], cells[t + 1, n], outputs[t + 1, n]
            for k in range(size):
                candidate[k] = _tanh(candidate[k] + more[k])
            for k in range(size):
                cell[k] = stay[k] * before[k] + enter[k] * candidate[k]
            for k in range(size):
                output[k] = show[k] * _tanh(cell[k])
    return outputs, cells


@numeric
def read_back(
    by_output: Singles, gates: Singles, cells: Singles, recurrent: Singles, keep: Singles
) -> Singles:
    """The gradient by what the inputs gave to the gates, from that by the outputs."""
    length, sentences, size = by_output.shape
    by_gate = np.empty_like(gates)
    by_cell = np.zeros((sentences, size), np.float32)
    carried = np.zeros((sentences, size), np.float32)
    for t in range(length - 1, -1, -1):
        for n in range(sentences):
            gate, to = gates[t, n], by_gate[t, n]
            enter, stay, show = gate[:size], gate[size:], gate[2 * size :]
            candidate, before, cell = gate[3 * size :], cells[t, n], cells[t + 1, n]
            to_stay, to_show, to_candidate = to[size:], to[2 * size :], to[3 * size :]
            own, later, mask, slope = by_output[t, n], carried[n], keep[n], by_cell[n]
            for k in range(size):
                total, squashed = own[k] + later[k] * mask[k], _tanh(cell[k])
                to_show[k] = total * squashed * show[k] * (_ONE - show[k])
                slope[k] += total * show[k] * (_ONE - squashed * squashed)
            for k in range(size):
                to[k] = slope[k] * candidate[k] * enter[k] * (_ONE - enter[k])
            for k in range(size):
                to_candidate[k] = slope[k] * enter[k] * (_ONE - candidate[k] * candidate[k])
            for k in range(size):
                to_stay[k] = slope[k] * before[k] * stay[k] * (_ONE - stay[k])
                slope[k] *= stay[k]
        carried = np.dot(by_gate[t], recurrent.T)
    return by_gate
