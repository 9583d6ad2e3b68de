"""Laying out the steps of a linear program so that they run as vector instructions."""

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.packets import LANES, aligned_copy, padded
from adjoin.engine.kernels.machinery.programs import Diagonal, Group, Program, Stage, Step
from adjoin.engine.kernels.machinery.semirings import Semiring
from adjoin.engine.kernels.machinery.structs import Range, structs
from adjoin.engine.tables.blocks import Blocks
from adjoin.engine.tables.steps import Steps, bundle, changes

_WORTH_A_TEST = 6
"""It pays to test a packet for zero before this many single steps."""


def _guarded(steps: Steps, has_zeros: bool) -> tuple[Steps, Ints]:
    """Single steps in groups, and for each the packet of sources to test first, or 0 for none."""
    packets = steps.sources // LANES * LANES
    keys = steps.stages.astype(np.int64) * (int(packets.max(initial=0)) + 1) + packets
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    guards = packets * ((sizes[group] >= _WORTH_A_TEST) & has_zeros)
    # By source, because steps with one target would wait for each other if they came in a row.
    order = np.lexsort((steps.sources, guards, steps.stages))
    return steps[order], guards[order]


def _ranges(starts: Ints, count: int) -> Ints:
    """The `Range` from each start to the next, the last of which stops at `count`."""
    return structs(Range, start=starts, stop=np.append(starts, count)[1:])


def single_steps(steps: Steps) -> Ints:
    """The steps as an array of `Step`."""
    return structs(Step, target=steps.targets, source=steps.sources, weight=steps.weights)


def assemble(steps: Steps, semiring: Semiring, scratch: int, has_zeros: bool = True) -> Program:
    """The program that takes these steps. It wipes the places from `scratch` on that it uses.

    Unless the vectors that it will meet are likely to have zeros, it does not test for them.
    """
    scratch_stop = max(scratch, padded(steps.targets.max(initial=0) + 1))
    columns, column_weights, steps = bundle(steps, steps.sources, semiring)
    blocks = Blocks(columns, column_weights)
    del column_weights
    diagonals, diagonal_weights, steps = bundle(
        steps, steps.sources - steps.targets % LANES, semiring
    )
    singles, guards = _guarded(Steps.join([steps, *blocks.left_over]), has_zeros)

    # Single steps are taken one by one, so a stage that has only those can join the one before.
    stages = np.unique(np.concatenate([singles.stages[:1], blocks.stages, diagonals.stages]))
    groups = changes(np.searchsorted(stages, singles.stages, side="right"), guards)

    def by_stage(members: Ints | list[int]) -> Ints:
        return _ranges(np.searchsorted(members, stages), len(members))

    return Program(
        Range(scratch, scratch_stop),
        structs(
            Stage,
            blocks=by_stage(blocks.stages),
            diagonals=by_stage(diagonals.stages),
            groups=by_stage(singles.stages[groups]),
        ),
        *blocks.arrays(),
        structs(Diagonal, target=diagonals.targets, source=diagonals.sources),
        aligned_copy(diagonal_weights),
        structs(Group, sources=guards[groups], steps=_ranges(groups, len(singles))),
        single_steps(singles),
    )
