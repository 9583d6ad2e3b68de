"""The engine that scores with a grammar: from the cache if it is there, and else compiled.

The compiler is imported only when it is needed, since SciPy is slow to import.
"""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import TYPE_CHECKING

from adjoin.engine.chart.columns import Engine
from adjoin.engine.precise.safeguard import Safeguard
from adjoin.engine.tables import table_cache
from adjoin.grammar.grammar import Grammar

if TYPE_CHECKING:
    from adjoin.engine.precise.chart import PreciseChart


def load_engine(grammar: Callable[[], Grammar], fingerprint: str | None) -> Safeguard:
    """The engine, in its safeguard. Only a grammar that has a `fingerprint` is cached."""

    def compile_upper() -> Engine:
        from adjoin.engine.compiler import compile_upper_engine

        return compile_upper_engine(grammar())

    def start_precisely() -> PreciseChart:
        from adjoin.engine.compiler import compile_precisely

        return compile_precisely(grammar())

    if fingerprint and (saved := table_cache.recall(fingerprint)):
        compiled = saved[:2]
    else:
        from adjoin.engine.compiler import compile_engine

        if fingerprint:
            logging.getLogger("adjoin").info("preparing the model, which is done only once")
        compiled = compile_engine(grammar())
        if fingerprint:
            table_cache.remember(fingerprint, *compiled)
    return Safeguard(*compiled, compile_upper, start_precisely)
