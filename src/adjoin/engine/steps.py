"""Laying out the steps of linear programs so that they run as vector instructions."""

from dataclasses import dataclass, replace

import numpy as np

from adjoin.engine.kernels.packets import LANES, Floats, Ints, aligned
from adjoin.engine.kernels.programs import Programs
from adjoin.engine.records import Records

_WORTH_A_PACKET = 3
"""A packet costs less than this many single steps."""


@dataclass(frozen=True)
class Steps(Records):
    """Steps `x[target] += weight * x[source]`, to be taken in order of stage."""

    targets: Ints
    sources: Ints
    weights: Floats
    stages: Ints

    @staticmethod
    def at_once(targets: Ints, sources: Ints, weights: Floats) -> "Steps":
        """Steps that all belong to one stage."""
        return Steps(targets, sources, weights, np.zeros(len(targets), np.int64))


def padded(count: int) -> int:
    """The least multiple of the packet size that holds `count`."""
    return int(-(-count // LANES) * LANES)


def _opens(stages: Ints, places: Ints) -> Ints:
    """Where a new stage or a new place begins."""
    return np.flatnonzero(np.diff(stages, prepend=-1) | np.diff(places, prepend=-1))


def _packets(steps: Steps, sources: Ints, best: bool) -> tuple[Steps, Floats, Steps]:
    """Bundle the steps that share a stage, a packet of targets and their entry in `sources`.

    Gives one step for each bundle that pays, the bundles' weights, and the steps left over.
    """
    targets = steps.targets - steps.targets % LANES
    order = np.lexsort((sources, targets, steps.stages))
    keys = replace(steps, targets=targets, sources=sources)[order]
    opens = np.ones(len(keys), bool)
    opens[1:] = np.diff(keys.stages) | np.diff(keys.targets) | np.diff(keys.sources)
    bundle = np.cumsum(opens) - 1
    pays = (np.bincount(bundle) >= _WORTH_A_PACKET)[bundle] & (keys.sources >= 0)
    weights = aligned(int((opens & pays).sum()) * LANES)
    weights[:] = 0.0
    places = (np.cumsum(opens[pays]) - 1) * LANES + steps.targets[order[pays]] % LANES
    (np.maximum if best else np.add).at(weights, places, keys.weights[pays])
    return keys[opens & pays], weights, steps[order[~pays]]


def assemble(programs: list[Steps], scratch: int, best: bool = False) -> Programs:
    """Pack programs for the kernels. Each wipes the places from `scratch` on that it uses."""
    bounds, numbered = np.zeros((len(programs) + 1, 3), np.int64), []
    for n, program in enumerate(programs):
        distinct, stages = np.unique(program.stages, return_inverse=True)
        numbered.append(replace(program, stages=stages + bounds[n, 0]))
        bounds[n, 1:] = scratch, padded(program.targets.max(initial=0) + 1)
        bounds[n + 1, 0] = bounds[n, 0] + len(distinct)
    steps = Steps.join(numbered)
    columns, column_weights, steps = _packets(steps, steps.sources, best)
    diagonals, diagonal_weights, steps = _packets(
        steps, steps.sources - steps.targets % LANES, best
    )
    singles = steps[np.lexsort((steps.sources, steps.stages))]
    sources = singles.sources - singles.sources % LANES
    groups, panels = _opens(singles.stages, sources), _opens(columns.stages, columns.targets)
    stages = singles.stages[groups], diagonals.stages, columns.stages[panels]

    def index(*fields: Ints) -> Ints:
        return np.column_stack(fields).astype(np.uint32)

    return Programs(
        bounds,
        index(*(np.searchsorted(of, np.arange(bounds[-1, 0] + 1)) for of in stages)),
        index(np.append(sources[groups], 0), np.append(groups, len(singles))),
        index(singles.targets, singles.sources),
        singles.weights,
        index(diagonals.targets, diagonals.sources),
        diagonal_weights,
        index(np.append(columns.targets[panels], 0), np.append(panels, len(columns))),
        columns.sources.astype(np.uint32),
        column_weights,
    )
