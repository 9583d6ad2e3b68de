"""How large each part of a trained grammar is. Scoring time follows these numbers."""

from dataclasses import dataclass
from typing import NamedTuple


class _Growth(NamedTuple):
    """A size that grows as a power of a count, up to a limit."""

    factor: float
    power: float
    limit: int

    def at(self, count: float) -> float:
        return min(self.limit, self.factor * count**self.power)


_STATES = _Growth(0.012, 0.83, 48)
_TREE_CLASSES = _Growth(0.35, 0.45, 32)
_WORD_CLASSES = _Growth(3.0, 0.4, 160)
_TEMPLATES = 1700

_LANES = 8
"""The engine handles this many states at once, so larger numbers are multiples of it."""
_WORTH_STATES = 1.1
"""A template that would get fewer states has one, and any other at least `_LANES`."""
_WORTH_A_SITE = 3
"""The adjunctions that a site must have had for each state of its template."""
_FULL_TREEBANK = 180_000
"""Words past which a larger treebank gives a better grammar, but no larger one."""
_SMALL_GAIN = 8
"""The most that a use counts for in a small treebank."""


@dataclass(frozen=True)
class Sizes:
    """Sizes for a treebank of so many `words`. At `capacity` 0 nothing is latent."""

    words: int
    capacity: float

    def states(self, uses: int) -> int:
        """The states of a template."""
        size = self.capacity * _STATES.at(self._scaled(uses))
        return 1 if size < _WORTH_STATES else _rounded(max(size, _LANES))

    def tree_classes(self, uses: int) -> int:
        """The classes of a pool of trees."""
        return _rounded(self.capacity**0.5 * _TREE_CLASSES.at(self._scaled(uses)))

    def word_classes(self, uses: float, words: int) -> int:
        """The classes of a tag that has so many different words."""
        return _rounded(min(words, self.capacity**0.5 * _WORD_CLASSES.at(self._scaled(uses))))

    @property
    def templates(self) -> int:
        """How many templates are kept."""
        return round(_TEMPLATES * max(self.capacity, (1 + self.capacity) / 2))

    def keeps_site(self, uses: int, states: int) -> bool:
        """Whether an adjunction site is used enough to be kept in every state of its template."""
        return states == 1 or self._scaled(uses) >= _WORTH_A_SITE * states / max(1, self.capacity)

    def _scaled(self, uses: float) -> float:
        """A small treebank can afford more states for each use, since it has fewer templates."""
        ratio = _FULL_TREEBANK / self.words
        return uses * min(ratio, ratio**0.5, _SMALL_GAIN)


def _rounded(size: float) -> int:
    return max(1, int(size)) if size < _LANES else _LANES * round(size / _LANES)
