"""Lets pickles from earlier releases open, though they name modules that have since moved.

A pickle names each class by its module, and imports that. This finder comes last in Python's
search, so it is asked only for modules that no longer exist.
"""

import importlib
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "adjoin.formats.heads": ["adjoin.formats.corpora.head_rules"],
    "adjoin.formats.stored": ["adjoin.formats.models.stored"],
    "adjoin.tasks.drawing": ["adjoin.display.drawing"],
    "adjoin.tasks.plots": ["adjoin.display.plots"],
    "adjoin.training.heads": ["adjoin.training.treebank.heads"],
    "adjoin.training.inside_outside": ["adjoin.training.em.inside_outside"],
    "adjoin.training.train": ["adjoin.tasks.training.train"],
}
"""Each module that users' pickles may name, and the modules that now hold its contents."""


class MovedModules:
    """An import finder and loader that makes a stand-in for each module in `MOVED`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _StandIn(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code to run."""


class _StandIn(ModuleType):
    def __getattr__(self, name: str) -> object:
        if not name.startswith("__"):
            for successor in map(importlib.import_module, MOVED[self.__name__]):
                if hasattr(successor, name):
                    return getattr(successor, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
