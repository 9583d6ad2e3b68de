"""Running the outside pass over the chart of a whole sentence."""

import numpy as np

from adjoin.arrays import Floats
from adjoin.engine.chart.columns import Chart, Engine
from adjoin.engine.chart.workspace import require
from adjoin.engine.kernels.machinery.layout import GRADIENT
from adjoin.engine.kernels.recurrences.outside import Tally, Visit, outside


def outside_pass(
    engine: Engine, chart: Chart, max_memory: int, floor: float = 0.0, tally: Tally | None = None
) -> list[Floats]:
    """For each word, the shares that go with the weights in its column's log.

    The chart must have kept its items. The gradient of each rule is put in `tally`.
    """
    scratch, columns, directory = engine.scratch, chart.columns, chart.directory.copy()
    if tally is None:
        nothing, links = np.empty(0), np.empty(len(engine.tables.links.weights))
        tally = Tally(
            np.empty(0, np.int64), np.empty(0, np.uint32), nothing, np.empty((0, 0)), links
        )
    budget = max_memory - 2 * chart.size
    require(scratch.size, budget)
    scratch.cover(len(columns), budget)
    while True:
        tally.rules[:] = tally.words[:] = tally.links[:] = 0.0
        # A twin of each column's memory holds the gradients, in the same layout.
        twins = [np.zeros(len(column.inside) // 8 + 1) for column in columns]
        directory[:, GRADIENT] = [
            twin.ctypes.data - column.inside.ctypes.data
            for twin, column in zip(twins, columns, strict=True)
        ]
        shares: list[Floats] = []
        for j in range(len(columns) - 1, 0, -1):
            log = columns[j].items
            assert log is not None
            seed = 0.0 if shares else 1 / (chart.end * (engine.empty + engine.wordy))
            shares.append(np.zeros(len(log.values)))
            visit = Visit(log, shares[-1], floor, tally)
            if not outside(scratch.work, directory[: j + 1], visit, seed):
                break
        else:
            return shares[::-1]
        scratch.grow(budget)
