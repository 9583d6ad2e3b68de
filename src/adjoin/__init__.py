"""Probabilistic Tree Adjoining Grammars as exact, incremental language models.

The public names are those in `__init__.pyi`. Each is imported when it is first used, so that the
command line can answer `--help` without loading Numba.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
