"""Adam (Kingma and Ba 2015), which climbs a gradient."""

from collections.abc import Mapping

import numpy as np

from adjoin.arrays import Singles
from adjoin.lm.tagger.compiling import numeric

_MEAN_GAIN = 0.1
_NEGLIGIBLE = np.float32(1e-15)
"""Added to each slope, so that idle averages never reach the subnormal numbers, which are slow."""


class Adam:
    """Changes named arrays in place. `steps` and `memory` are all that it remembers."""

    def __init__(self, weights: Mapping[str, Singles], square_gain: float, epsilon: float) -> None:
        self.weights, self.steps = weights, 0
        self._means = {name: np.zeros_like(array) for name, array in weights.items()}
        self._squares = {name: np.zeros_like(array) for name, array in weights.items()}
        self._square_gain, self._epsilon = square_gain, epsilon

    @property
    def memory(self) -> dict[str, Singles]:
        """All its arrays, the weights too, by name."""
        kinds = {"weights": self.weights, "means": self._means, "squares": self._squares}
        return {f"{kind}.{name}": arrays[name] for kind, arrays in kinds.items() for name in arrays}

    def step(
        self, gradient: Mapping[str, Singles], rate: float, precision: float = 0, decay: float = 0
    ) -> None:
        """Go up `gradient - precision * weights`, and shrink the weights by `rate * decay`."""
        self.steps += 1
        unbiased = (1 - (1 - self._square_gain) ** self.steps) ** 0.5
        stride = rate * unbiased / (1 - (1 - _MEAN_GAIN) ** self.steps)
        settings = stride, precision, 1 - rate * decay, _MEAN_GAIN, self._square_gain, self._epsilon
        for name, weights in self.weights.items():
            slopes, mean, square = gradient[name].ravel(), self._means[name], self._squares[name]
            _step(weights.ravel(), slopes, mean.ravel(), square.ravel(), np.array(settings, "f"))


@numeric
def _step(
    weights: Singles, gradient: Singles, mean: Singles, square: Singles, settings: Singles
) -> None:
    stride, precision, kept, mean_gain, square_gain, epsilon = settings
    for n in range(len(weights)):
        slope = gradient[n] - precision * weights[n] + _NEGLIGIBLE
        mean[n] += mean_gain * (slope - mean[n])
        square[n] += square_gain * (slope * slope - square[n])
        weights[n] = kept * weights[n] + stride * mean[n] / (np.sqrt(square[n]) + epsilon)
