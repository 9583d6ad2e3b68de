"""Templates: the shapes that the grammar keeps, with their latent states and their sites."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from adjoin.arrays import Floats
from adjoin.grammar.derivation import HEAD_MARK
from adjoin.grammar.grammar import STATE_MARK
from adjoin.grammar.restore import EXTRA
from adjoin.grammar.trees import ROOT, Node
from adjoin.training.extract.census import Census, Numbered
from adjoin.training.extract.derivations import ANCHORING_WORD, SHAPE
from adjoin.training.extract.shapes import ANCHOR, HEAD, NEXT, WRAP, Place, Pool, Shape, Spine
from adjoin.training.extract.threads import FIRST
from adjoin.training.learn import sizes as size
from adjoin.training.learn.clusters import Cluster
from adjoin.training.learn.lexicon import Lexicon, TagWords
from adjoin.training.learn.sizes import Sizes

_OWN_CHOICES = 20
"""A template used less often than this shares all its choices with others."""

_THREAD_WORTH = 4
"""How much more a use counts if it has a thread. Such trees are seldom alive in a chart."""

_HEAD_GAIN = 1.4
"""A tree with no anchor gets more states, since all that its sisters share must pass through it."""

_FEW_WORDS = 3
"""A state says little about the anchor if its cluster has no more words than this."""


class Choice(NamedTuple):
    """The name of a choice, and its number of states: that of its template, or 1."""

    name: str
    states: int = 1


class Site(NamedTuple):
    """A place where a template draws from a pool. `role` describes it without the template.

    `classes` chooses a class of the pool. At an adjunction site, `gate` first chooses whether to
    adjoin at all. Where the two are equal, the grammar has one choice that does both.
    """

    pool: Pool
    role: str
    classes: Choice
    gate: Choice | None = None


class Block(NamedTuple):
    """The states of a template that one cluster of words can anchor."""

    states: range
    uses: float
    clusters: tuple[Cluster, ...] = ()
    """from the root down to its own; none if the template has no anchor"""


@dataclass(frozen=True, eq=False)
class Template:
    """An elementary tree that stands for all its words and all its states."""

    name: str
    shape: Shape
    uses: int
    blocks: Sequence[Block]
    sites: Mapping[Place, Site]
    filled: Mapping[Place, int]
    leaf_uses: Floats
    """[leaf of the anchor's clusters] -> uses"""

    @property
    def states(self) -> int:
        """How many it has."""
        return self.blocks[-1].states.stop

    def tree(self, state: int) -> Node:
        """The elementary tree in one of its states."""
        choices = {place: site.gate or site.classes for place, site in self.sites.items()}
        return self.shape.tree(
            {place: in_state(choice, state) for place, choice in choices.items()}
        )


def in_state(choice: Choice, state: int) -> str:
    """The name of a tree or a choice in one of its states."""
    return f"{choice.name}{STATE_MARK}{state}" if choice.states > 1 else choice.name


def pool_name(pool: Pool) -> str:
    """The name of the choices that are a pool's classes."""
    return "+".join([f"{_plain(pool.label)}.{pool.kind}", *pool.threads])


def any_site(pool: Pool) -> Site:
    """What stands in training for the sites that the grammar leaves out."""
    name = f"{pool_name(pool)}.any"
    return Site(pool, name, Choice(name))


def _plain(label: str) -> str:
    """A label as part of a name. Labels that differ stay different, and none marks a state."""
    return label.replace("%", "%25").replace(STATE_MARK, "%7E")


def collect_templates(
    census: Census, parts: Sequence[Numbered], lexicon: Lexicon, sizes: Sizes
) -> dict[Shape, Template]:
    """The template of each shape that is kept, most frequent first."""
    kept = _worth_keeping(census, sizes)
    leaf_uses = _leaf_uses(census, parts, lexicon, kept)
    templates, served = {}, {shape.pool for shape in kept}
    numbers: Counter[str] = Counter()
    for shape in sorted(kept, key=lambda shape: -census.shapes[shape]):
        stem = (
            _plain(shape.bottom if shape.anchored else shape.top)
            if isinstance(shape, Spine)
            else "marks"
        )
        numbers[stem] += 1
        name, uses, pools = f"{stem}_{numbers[stem]}", census.shapes[shape], shape.sites()
        filled = {place: census.filled[shape, n] for n, place in enumerate(pools)} | {ANCHOR: uses}
        words = lexicon.pools[pools[ANCHOR]] if ANCHOR in pools else None
        draws = sum(count for place, count in filled.items() if place != ANCHOR) / uses
        blocks = _blocks(
            shape, words, leaf_uses[shape] * uses / leaf_uses[shape].sum(), draws, sizes
        )
        states = blocks[-1].states.stop
        sites: dict[Place, Site] = {}
        for place, pool in pools.items():
            if not pool.optional or (pool in served and sizes.keeps_site(filled[place], states)):
                assert isinstance(shape, Spine)
                own = Choice(f"{name}.{len(sites)}" + HEAD_MARK * (place == HEAD), states)
                sites[place] = _site(shape, place, own, uses, filled[place], sizes)
        templates[shape] = Template(name, shape, uses, blocks, sites, filled, leaf_uses[shape])
    return templates


def _worth_keeping(census: Census, sizes: Sizes) -> list[Shape]:
    """The shapes with the most uses to a site, and the best for each tag and kind of argument."""
    sites = Counter(shape for shape, _ in census.filled)

    def worth(shape: Shape) -> float:
        # A shape seen once comes back about half as often.
        boost = _THREAD_WORTH if _has_rare_thread(shape) else 1
        return (census.shapes[shape] - 0.5 * boost) * boost / (1 + sites[shape])

    kept: list[Shape] = []
    covered: set[Hashable] = set()
    for rank, shape in enumerate(sorted(census.shapes, key=worth, reverse=True)):
        needed = [shape.pool, shape.sites().get(ANCHOR, shape.pool)]
        serves = {pool for pool in needed if not pool.optional and not pool.threads}
        if rank < sizes.templates or not serves <= covered:
            covered |= serves
            kept.append(shape)
    while True:
        served = {shape.pool for shape in kept}
        usable = [shape for shape in kept if served.issuperset(_obligatory(shape))]
        if len(usable) == len(kept):
            return kept
        kept = usable


def _obligatory(shape: Shape) -> list[Pool]:
    """The pools from which it must draw a tree."""
    return [pool for place, pool in shape.sites().items() if place != ANCHOR and not pool.optional]


def _has_rare_thread(shape: Shape) -> bool:
    """Whether a thread goes down from it that only a few words can end."""
    threads = {thread for pool in shape.sites().values() for thread in pool.threads}
    return bool(threads.union(shape.pool.threads) - {FIRST, "gap"})


def _leaf_uses(
    census: Census, parts: Sequence[Numbered], lexicon: Lexicon, kept: Sequence[Shape]
) -> dict[Shape, Floats]:
    leaves = [
        lexicon.pools[pool].leaf_of[reading.terminal]
        for (pool, _), reading in zip(census.pooled, lexicon.readings, strict=True)
    ]
    leaf_of, width = np.array([*leaves, 0]), max(leaves) + 1
    rows = {shape: n for n, shape in enumerate(kept)}
    row_of = np.array([rows.get(shape, len(rows)) for shape in census.shapes])
    counts = np.zeros((len(rows) + 1) * width)
    for shapes, words, read_uses, _ in parts:
        uses = read_uses()
        cells = row_of[shapes][uses[:, SHAPE]] * width + leaf_of[words][uses[:, ANCHORING_WORD]]
        counts += np.bincount(cells, minlength=len(counts))
    return dict(zip(kept, counts.reshape(-1, width), strict=False))


def _blocks(
    shape: Shape, words: TagWords | None, uses: Floats, draws: float, sizes: Sizes
) -> list[Block]:
    """Share out a template's states among clusters. `draws` is the sites that a use fills."""
    # A tree that wraps costs the engine more, and one that begins a sentence less.
    scale = 1 / 3 if any(place.kind == WRAP for place in shape.sites()) else 1.0
    scale *= 1.5 if shape.pool.threads and shape.pool.threads != ("gap",) else 1.0
    if words is None:
        states = sizes.rounded_states(
            _HEAD_GAIN * scale * sizes.states(uses.sum() * min(draws, 1)), False
        )
        return [Block(range(states), uses.sum())]
    varied = np.array([len(leaf.words) > _FEW_WORDS for leaf in words.leaves])
    telling = uses[: len(varied)] * np.minimum(1, (draws + varied) / 1.5)

    def share(
        path: tuple[Cluster, ...], budget: float
    ) -> Iterator[tuple[int, tuple[Cluster, ...]]]:
        if path[-1].halves is None or budget < 1.5 * size.CLUSTER_STATES:
            yield sizes.rounded_states(budget, True), path
            return
        masses = [telling[half.leaves].sum() ** 0.8 for half in path[-1].halves]
        for half, mass in zip(path[-1].halves, masses, strict=True):
            yield from share((*path, half), budget * mass / sum(masses))

    blocks, start = [], 0
    # Single states go last, so that the others fill whole packets.
    shares = share((words.root,), scale * sizes.states(telling.sum()))
    for states, path in sorted(shares, key=lambda found: found[0] == 1):
        blocks.append(Block(range(start, start + states), uses[path[-1].leaves].sum(), path))
        start += states
    return blocks


def _site(spine: Spine, place: Place, own: Choice, uses: int, filled: int, sizes: Sizes) -> Site:
    """A site with as many choices of its own as its use pays for."""
    pool, role = spine.sites()[place], _role(spine, place)
    single, shared = Choice(own.name), Choice(role)
    if place.kind == WRAP:
        return any_site(pool)
    if place == ANCHOR:
        return Site(pool, role, own if uses >= _OWN_CHOICES or own.states > 1 else shared)
    paid = [choice for choice in (own, single) if sizes.pays_for_rows(filled, choice.states)]
    classes = paid[0] if paid else shared
    if not pool.optional:
        return Site(pool, role, classes)
    gate = shared if uses < _OWN_CHOICES else own
    if gate != classes or gate == shared:
        classes = Choice(f"{classes.name}.filled")
    return Site(pool, role, classes, gate)


def _role(spine: Spine, place: Place) -> str:
    pool = spine.sites()[place]
    if place == ANCHOR:
        routed = {thread for at, threads in spine.routes if at != ANCHOR for thread in threads}
        ending = sorted({*spine.pool.threads, *pool.threads} - routed)
        return "+".join([f"{_plain(spine.bottom)}.anchor", *ending]) + "!" * bool(pool.threads)
    if place.kind == NEXT:
        what = spine.top
        if spine.levels and what == EXTRA:
            what = "+".join([spine.bottom, *spine.levels[-1].left, *spine.levels[-1].right])
        return f"{pool_name(pool)}.after.{_plain(what)}"
    if not spine.levels:
        return f"{pool_name(spine.pool.plain)}.{pool_name(pool)}{HEAD_MARK}"
    level = spine.levels[place.level]
    # The phrase under the root differs from others like it, for one thing by its full stop.
    main = "main." * (spine.top == ROOT and place.level == len(spine.levels) - 2)
    where = f"{main}{_plain(spine.bottom)}.{_plain(level.label)}.{pool_name(pool)}"
    if place == HEAD:
        return where + HEAD_MARK
    arguments = level.left if place.kind == "left" or place.number < 0 else level.right
    return f"{where}.{place.number}of{len(arguments)}"
