"""The errors and the warning that adjoin addresses to its users."""

import sys
import warnings
from os import PathLike

from adjoin.printable import shortened


class AdjoinError(Exception):
    """A failure that the user can act on. The command line prints it without a traceback."""

    def __str__(self) -> str:
        return shortened(super().__str__())


class InputError(AdjoinError, ValueError):
    """Bad input: the cause, and the file and line where they are known."""

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        super().__init__(cause, path, line)
        self.cause = cause
        self.path = path
        self.line = line

    def __str__(self) -> str:
        cause = shortened(self.cause)
        if self.path is None:
            return cause if self.line is None else f"line {self.line}: {cause}"
        place = f"{self.path}" if self.line is None else f"{self.path}:{self.line}"
        return f"{shortened(place)}: {cause}"


class ConvergenceError(AdjoinError, ArithmeticError):
    """A solver stopped short of its answer."""


class LimitError(AdjoinError):
    """The work would pass a stated limit, and was refused."""


class AdjoinWarning(UserWarning):
    """Something was changed or skipped on the user's behalf."""

    def __str__(self) -> str:
        return shortened(super().__str__())


def warn(message: str | Warning) -> None:
    """Give an `AdjoinWarning` that points at the line of the user's code that called adjoin."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "adjoin":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AdjoinWarning, stacklevel=level)
