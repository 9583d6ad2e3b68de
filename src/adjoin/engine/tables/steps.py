"""Laying out the steps of linear programs so that they run as vector instructions."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from adjoin.arrays import Floats, Ints
from adjoin.engine.kernels.machinery.packets import LANES, aligned_copy
from adjoin.engine.kernels.machinery.programs import WIDE, Programs
from adjoin.engine.records import Records

_WORTH_A_PACKET = 3
"""A packet costs less than this many single steps."""

_WORTH_A_TEST = 6
"""It pays to test a packet for zero before this many single steps."""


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
    weights = np.zeros((opens & pays).sum() * LANES)
    places = (np.cumsum(opens[pays]) - 1) * LANES + steps.targets[order[pays]] % LANES
    (np.maximum if best else np.add).at(weights, places, keys.weights[pays])
    return keys[opens & pays], weights.reshape(-1, LANES), steps[order[~pays]]


def _guarded(steps: Steps, dense_stage: int) -> tuple[Steps, Ints]:
    """The steps in groups, and for each the packet of sources to test first, or 0 for none."""
    packets = steps.sources - steps.sources % LANES
    keys = steps.stages * (packets.max(initial=0) + 1) + packets
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    guards = packets * ((sizes[group] >= _WORTH_A_TEST) & (steps.stages < dense_stage))
    # By source, because steps with one target would wait for each other if they came in a row.
    order = np.lexsort((steps.sources, guards, steps.stages))
    return steps[order], guards[order]


def _widen(columns: Steps) -> tuple[Ints, Ints]:
    """Group the panels that share a stage and their sources, WIDE at a time.

    Gives [wide column, packet] -> column, and the columns that are left.
    """
    starts = _opens(columns.stages, columns.targets)
    alike = defaultdict(list)
    for start, stop in pairwise([*starts.tolist(), len(columns)]):
        alike[columns.stages[start], columns.sources[start:stop].tobytes()].append(
            np.arange(start, stop)
        )
    quartets = [
        np.column_stack(panels[n : n + WIDE])
        for panels in alike.values()
        for n in range(0, len(panels) - WIDE + 1, WIDE)
    ]
    wide = np.concatenate([np.empty((0, WIDE), np.int64), *quartets])
    return wide, np.delete(np.arange(len(columns)), wide.ravel())


def assemble(programs: list[Steps], scratch: int, dense_from: int, best: bool) -> Programs:
    """Pack programs for the kernels. Each wipes the places from `scratch` on that it uses.

    The programs numbered `dense_from` and up will meet few zeros.
    """
    bounds, numbered = np.zeros((len(programs) + 1, 3), np.int64), []
    for n, program in enumerate(programs):
        distinct, ranks = np.unique(program.stages, return_inverse=True)
        numbered.append(replace(program, stages=ranks + bounds[n, 0]))
        bounds[n, 1:] = scratch, padded(program.targets.max(initial=0) + 1)
        bounds[n + 1, 0] = bounds[n, 0] + len(distinct)
    steps = Steps.join(numbered)
    columns, column_weights, steps = _packets(steps, steps.sources, best)
    diagonals, diagonal_weights, steps = _packets(
        steps, steps.sources - steps.targets % LANES, best
    )
    singles, guards = _guarded(steps, bounds[dense_from, 0])
    together, alone = _widen(columns)
    wide, narrow = columns[together[:, 0]], columns[alone]
    # Single steps are taken one by one, so a stage that has only those can join the one before.
    breaks = np.unique(np.concatenate((bounds[:, 0], columns.stages, diagonals.stages)))
    bounds[:, 0] = np.searchsorted(breaks, bounds[:, 0])
    groups = _opens(np.searchsorted(breaks, singles.stages, side="right"), guards)
    panels, wides = _opens(narrow.stages, narrow.targets), _opens(wide.stages, wide.targets)
    stages = singles.stages[groups], diagonals.stages, narrow.stages[panels], wide.stages[wides]
    wide_targets = np.pad(columns.targets[together[wides]], ((0, 1), (0, 0)))

    def index(*fields: Ints) -> Ints:
        return np.column_stack(fields).astype(np.uint32)

    return Programs(
        bounds,
        index(*(np.searchsorted(of, breaks) for of in stages)),
        index(np.append(guards[groups], 0), np.append(groups, len(singles))),
        singles.targets.astype(np.uint32),
        singles.sources.astype(np.uint32),
        singles.weights,
        index(diagonals.targets, diagonals.sources),
        aligned_copy(diagonal_weights),
        index(np.append(narrow.targets[panels], 0), np.append(panels, len(narrow))),
        narrow.sources.astype(np.uint32),
        aligned_copy(column_weights[alone]),
        index(wide_targets, np.append(wides, len(wide))),
        wide.sources.astype(np.uint32),
        aligned_copy(column_weights[together]),
    )
