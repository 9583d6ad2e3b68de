"""Names for the types of NumPy arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

Ints = NDArray[Any]
"""Of any width, and also flags."""

Singles = NDArray[np.float32]
"""What learning works in."""
