"""How large each part of a trained grammar is. Scoring time follows these numbers."""

from dataclasses import dataclass

_FULL_TREEBANK = 180_000
"""Words past which a larger treebank gives a better grammar, but no larger one."""
_LANES = 8
"""The engine handles this many states at once, so larger numbers are multiples of it."""
SMUL, SPOW, S8, SMAX = 0.05, 0.75, 2.5, 96
CMUL, CPOW, CMAX = 0.35, 0.45, 32
WMUL, WPOW, WMAX = 2.0, 0.4, 96
KEEP, KSITE, KMIN = 1700, 1.5, 0


@dataclass(frozen=True)
class Sizes:
    """Sizes for a treebank of so many `words`. At `capacity` 0 nothing is latent."""

    words: int
    capacity: float

    def states(self, uses: int) -> int:
        """The states of a template. A few would cost as much as `_LANES`, and gain little."""
        size = self.capacity * min(SMAX, SMUL * self._scaled(uses) ** SPOW)
        return 1 if size < S8 else _rounded(max(size, _LANES))

    def tree_classes(self, uses: int) -> int:
        """The classes of a pool of trees."""
        return _rounded(self.capacity**0.5 * min(CMAX, CMUL * self._scaled(uses) ** CPOW))

    def word_classes(self, uses: float, words: int) -> int:
        """The classes of a tag that has so many different words."""
        size = self.capacity**0.5 * min(WMAX, WMUL * self._scaled(uses) ** WPOW)
        return _rounded(min(size, words))

    @property
    def templates(self) -> int:
        """How many of the most frequent templates are kept."""
        return round(KEEP * max(self.capacity, (1 + self.capacity) / 2))

    def keeps_site(self, uses: int, states: int) -> bool:
        """Whether an adjunction site is used enough to be kept in every state of its template."""
        return states == 1 or uses >= KSITE * states

    def _scaled(self, uses: float) -> float:
        return uses * min(1, _FULL_TREEBANK / self.words)


def _rounded(size: float) -> int:
    return max(1, int(size)) if size < _LANES else _LANES * round(size / _LANES)
