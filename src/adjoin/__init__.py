"""Probabilistic Tree Adjoining Grammars as exact, incremental language models.

Each public name is imported when it is first used, so that the command line can answer `--help`
without loading Numba.
"""

import sys

import lazy_loader

from adjoin import display, notebook_hook, old_pickles

# The public names are those in `__init__.pyi`.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

notebook_hook.renderer = display.notebook_view
sys.meta_path.append(old_pickles.MovedModules())
