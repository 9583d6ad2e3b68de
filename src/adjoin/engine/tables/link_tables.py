"""Step 6, for contexts: the rules whose earlier or only child is one, and their closures."""

from dataclasses import replace

import numpy as np

from adjoin.arrays import Ints
from adjoin.engine.kernels.machinery.handles import handle
from adjoin.engine.kernels.machinery.layout import COPY, INNER_LEFT, NEST, OUTER_RIGHT, ZERO, Links
from adjoin.engine.kernels.machinery.packets import LANES
from adjoin.engine.kernels.machinery.programs import run
from adjoin.engine.rules.fronts import is_context
from adjoin.engine.rules.split import Rules
from adjoin.engine.tables.closure import closure
from adjoin.engine.tables.steps import Steps, assemble, padded


def _in_order(program: Steps) -> Steps:
    # By source, because steps with one target would wait for each other if they came in a row.
    program = program[np.lexsort((program.sources, program.stages))]
    return replace(program, stages=np.zeros_like(program.stages))


def _above(program: Steps, contexts: Ints, count: int, best: bool) -> Steps:
    """What a program makes of a weight of 1 on each of some contexts, listed under that one."""
    size = padded(max(count, program.targets.max(initial=0) + 1)) + LANES
    programs, groups = handle(assemble([program], size, 1, best)), [program[np.arange(0)]]
    for context in contexts:
        x = np.zeros(size)
        x[context] = 1.0
        run(programs, ZERO, x, best)
        targets = np.flatnonzero(x[:count])
        sources = np.full(len(targets), context)
        groups.append(Steps(targets, sources, x[targets], sources))
    return Steps.join(groups)


def link(
    rules: Rules, corners: Rules, numbers: Ints, families: Ints, best: bool
) -> tuple[Links, Ints]:
    """The links, and [link] -> rule for those that are rules, which come first.

    `numbers[part]` is the number of a context, or the place of a string. The groups are built as
    `Steps` whose stage is the context that they are listed under.
    """
    contexts = np.unique(rules.parents[is_context(rules.parents)])
    count = int(numbers[contexts].max(initial=-1)) + 1
    kin = np.zeros(padded(count), np.int64)
    kin[numbers[contexts]] = 1 + np.unique(families[contexts], return_inverse=True)[1]
    groups, origins = [], []
    for kind in NEST, OUTER_RIGHT, COPY:
        chosen = np.flatnonzero((rules.kinds == kind) & is_context(rules.parents))
        under = numbers[(rules.later if kind == COPY else rules.earlier)[chosen]]
        order = np.argsort(under, kind="stable")
        r = rules[chosen[order]]
        groups.append(Steps(numbers[r.parents], numbers[r.later], r.weights, under[order]))
        origins.append(chosen[order])
    corners = corners[is_context(corners.parents)]
    upwards = Steps.at_once(numbers[corners.parents], numbers[corners.later], corners.weights)
    programs = [closure(edges, kin, best) for edges in (groups[-1], upwards)]
    entered = np.unique(numbers[rules.parents[rules.kinds == INNER_LEFT]])
    groups += map(_in_order, programs)
    groups += (_above(program, entered, count, best) for program in programs)
    firsts = np.cumsum([0, *map(len, groups)])
    starts = [np.searchsorted(group.stages, np.arange(count + 1)) for group in groups]
    links = Steps.join(groups)
    return Links(
        count,
        (np.array(starts) + firsts[:-1, None]).astype(np.uint32),
        links.targets.astype(np.uint32),
        links.sources.astype(np.uint32),
        links.weights,
    ), np.concatenate(origins)
