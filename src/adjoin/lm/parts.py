"""The optional parts of a trained model: its spelling model, word splitter and tagger.

A model holds its parts by name and knows nothing of their kinds. Whoever uses a part opens it, and
the stored format sees only JSON and arrays.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol, Self, TypeVar

from numpy.typing import NDArray

from adjoin.errors import InputError


class Packed(NamedTuple):
    """A part as plain data: what JSON can hold, and arrays of numbers."""

    fields: dict[str, Any]
    arrays: Mapping[str, NDArray[Any]]


class Part(Protocol):
    """Something that a model carries besides its grammar."""

    def pack(self) -> Packed:
        """All that it takes to make the part again."""

    @classmethod
    def unpack(cls, packed: Packed) -> Self:
        """The part that was packed."""


P = TypeVar("P", bound=Part)

Source = Part | Packed | Callable[[], Packed]
"""A part, its data, or a function that reads the data when it is first needed."""


class Parts(Mapping[str, Packed]):
    """A model's parts. As a mapping it gives each one packed; `open` gives it ready for use."""

    def __init__(self, *given: Mapping[str, Source | None]) -> None:
        """Later mappings override earlier ones, and None is no part."""
        self._sources: dict[str, Source] = {}
        for parts in given:
            sources = parts._sources if isinstance(parts, Parts) else parts
            self._sources |= {name: part for name, part in sources.items() if part is not None}
        self._opened: dict[str, Any] = {}

    def open(self, name: str, kind: type[P]) -> P | None:
        """The part of this name, unpacked only once, or None if the model has none."""
        source = self._sources.get(name)
        if source is None or isinstance(source, kind):
            return source
        if name not in self._opened:
            packed = self[name]
            try:
                self._opened[name] = kind.unpack(packed)
            except (ValueError, TypeError, LookupError) as error:
                raise InputError(f"the model's {name} is corrupted ({error})") from None
        return self._opened[name]

    def without(self, name: str) -> Parts:
        """All the other parts."""
        return Parts({**self._sources, name: None})

    def __getitem__(self, name: str) -> Packed:
        source = self._sources[name]
        if isinstance(source, Packed):
            return source
        return source.pack() if hasattr(source, "pack") else source()

    def __contains__(self, name: object) -> bool:
        return name in self._sources

    def __iter__(self) -> Iterator[str]:
        return iter(self._sources)

    def __len__(self) -> int:
        return len(self._sources)

    def __reduce__(self) -> tuple[Any, ...]:
        # Plain data keeps a pickle readable when the class of a part changes.
        plain = {n: self[n] if hasattr(s, "pack") else s for n, s in self._sources.items()}
        return Parts, (plain,)
