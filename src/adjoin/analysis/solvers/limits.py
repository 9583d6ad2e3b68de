"""Limits on the work that grows faster than a grammar does. docs/limits.md lists them for users.

They count operations and entries rather than seconds, so a grammar is refused on every machine or
on none.
"""

from adjoin.errors import LimitError

MAX_DENSE = 36_000_000
"""Entries in the matrices that sum a grammar's cycles."""

MAX_EDGE_VISITS = 300_000_000
"""Visits to rules in the search for the symbols that break those cycles."""

MAX_PRODUCTS = 100_000_000_000
"""Multiplications to fill those matrices."""


MAX_TANGLE = 12_000
"""Equations that all depend on each other even once the simple ones have been substituted away."""


def require_small(amount: int, limit: int, what: str) -> None:
    """Refuse a grammar whose cycles would take more than a `limit` of `what`."""
    if amount > limit:
        raise LimitError(
            f"the grammar is too large: summing its cycles would take more than {limit:,} {what}. "
            "Too many of its choices can lead back to each other: merge those that are alike, or "
            "give more of the trees a first word of their own"
        )
