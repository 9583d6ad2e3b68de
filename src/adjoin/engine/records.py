"""Many records of one type, held as one array a field."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from adjoin.arrays import Ints


@dataclass(frozen=True)
class Records:
    """A dataclass whose fields are arrays of one length."""

    def __len__(self) -> int:
        return len(getattr(self, fields(self)[0].name))

    def __getitem__(self, chosen: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def copy(self) -> Self:
        """The same records, in arrays of their own."""
        return type(self)(*(getattr(self, field.name).copy() for field in fields(self)))

    @classmethod
    def join(cls, groups: list[Self]) -> Self:
        """The records of all the groups, in order."""
        names = [field.name for field in fields(cls)]
        return cls(*(np.concatenate([getattr(group, name) for group in groups]) for name in names))
