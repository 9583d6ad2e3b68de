"""The limit on the memory of a chart, and foreseeing that a sentence will pass it."""

from collections.abc import Sequence

from adjoin.errors import LimitError

MAX_MEMORY = 2_000_000_000
"""The default limit on the bytes of one chart."""

_ADVICE = (
    "If it is several sentences, split it, or use --running-text. Otherwise raise the limit with "
    "--max-memory (in Python, model.max_memory). "
    "Scoring and parsing can also approximate, with --beam"
)

_EVIDENCE = 32
"""A forecast needs a chart of so many columns, which has taken one part in so many of its limit."""

_MARGIN = 8
"""A forecast counts only if it is so many times the limit."""


def refusal() -> LimitError:
    """The error for a chart that has reached its limit."""
    return LimitError(f"the chart of this sentence would pass the memory limit. {_ADVICE}")


def require(needed: int, budget: int) -> None:
    """Refuse to take more memory than is left."""
    if needed > budget:
        raise refusal()


def is_time_to_forecast(columns: int, size: int, limit: int) -> bool:
    """Whether a chart has grown far enough to show how it grows."""
    return columns >= _EVIDENCE and size * _EVIDENCE >= limit


def require_forecast(sizes: Sequence[int], words_left: int, limit: int) -> None:
    """Refuse a sentence whose columns, which have these `sizes` so far, are far too large to go on.

    The forecast is a cautious one. It continues the *smallest* of the last columns, and lets that
    grow in a straight line, as fast as it did since the smallest of the columns before them.
    """
    half = len(sizes) // 2
    before, lately = min(sizes[half // 2 : half]), min(sizes[-half // 2 :])
    growth = max(lately - before, 0) / half
    forecast = sum(sizes) + words_left * lately + growth * words_left**2 / 2
    if forecast > _MARGIN * limit:
        raise LimitError(
            f"a sentence of {len(sizes) - 1 + words_left:,} words would pass the memory limit, "
            f"by about {forecast / limit:,.0f} times. {_ADVICE}"
        )
