"""The matrices P, N and M of Sarkar (1998), written out node by node for small grammars."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adjoin.analysis.growth import expanded_picks
from adjoin.analysis.process import Process, products, sites_of
from adjoin.arrays import Floats
from adjoin.errors import InputError, LimitError
from adjoin.grammar.grammar import Grammar
from adjoin.notebook_hook import as_html

MAX_NODES = 2_000
"""The most nodes, and the most trees, for which matrices and polynomials are written out."""


@dataclass(frozen=True, eq=False, repr=False)
class LabelledMatrix:
    """An array of `values` with a label for each row and column. It supports `@` and `**`."""

    values: Floats
    rows: tuple[str, ...]
    columns: tuple[str, ...]

    def __matmul__(self, other: LabelledMatrix) -> LabelledMatrix:
        if self.columns != other.rows:
            raise InputError("the columns of the first matrix are not the rows of the second")
        return LabelledMatrix(self.values @ other.values, self.rows, other.columns)

    def __pow__(self, exponent: int) -> LabelledMatrix:
        if self.columns != self.rows:
            raise InputError("only a matrix whose columns are its rows has powers")
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.linalg.matrix_power(self.values, exponent)
        return LabelledMatrix(values, self.rows, self.columns)

    def __array__(self, dtype: None = None, copy: bool | None = None) -> Floats:
        return np.array(self.values, dtype, copy=copy)

    def cells(self) -> list[list[str]]:
        """The matrix as text, with its labels as the first row and column."""
        rows = zip(self.rows, self.values.tolist(), strict=True)
        return [["", *self.columns], *([name, *(f"{x:.6g}" for x in row)] for name, row in rows)]

    def __repr__(self) -> str:
        cells = self.cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        return "\n".join(
            "  ".join([name.ljust(first), *map(str.rjust, row, widths)]) for name, *row in cells
        )

    _repr_html_ = as_html


class NodeMatrices:
    """The reachable trees and nodes of a grammar, and what the paper defines over them."""

    def __init__(self, grammar: Grammar, process: Process) -> None:
        live = np.flatnonzero(process.reachable & process.is_tree)
        count = int(process.sites[live].sum())
        if max(count, len(live)) > MAX_NODES:
            raise LimitError(
                f"the grammar has {count:,} nodes in {len(live):,} trees, and matrices and "
                f"generating functions are written out for at most {MAX_NODES:,} of each; "
                "the rest of the check has no such limit"
            )
        trees = process.trees_among(process.reachable)
        sites = list(sites_of(grammar, trees))
        nodes = tuple(map(str, sites))
        number = process.numbers
        choices = np.array([process.start, *(number[site.choice] for site in sites)])
        distinct, places = np.unique(choices, return_inverse=True)
        picks = expanded_picks(process, distinct)[:, live][places]
        owners = np.array([number[site.tree] for site in sites])
        stops = process.expand(process.stops)

        self.P = LabelledMatrix(picks[1:], nodes, trees)
        self.N = LabelledMatrix((live[:, None] == owners).astype(float), trees, nodes)
        self.start: Floats = picks[0]
        """The probability that a derivation begins with each tree."""
        self.nil: Floats = stops[choices[1:]]
        """The probability that nothing adjoins at each node."""
        self.anchored: Floats = products(process.anchors, stops)[live]
        """The probability that the anchors of each tree find words: 1 unless choices go round."""
