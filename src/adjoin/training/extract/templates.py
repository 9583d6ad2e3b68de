"""Templates: the elementary trees of a treebank, with their sites and numbers of latent states."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from adjoin.grammar.grammar import STATE_MARK
from adjoin.grammar.restore import EXTRA
from adjoin.grammar.trees import ROOT, Address, Node, choices_in
from adjoin.training.extract.extraction import Use
from adjoin.training.extract.shapes import (
    ANCHOR,
    ARGUMENT,
    LEFT,
    NEXT,
    RIGHT,
    WORD,
    WRAP,
    Marks,
    Place,
    Shape,
    Spine,
)
from adjoin.training.sizes import Sizes

_OWN_SITES = 20
"""A template used less often than this shares all its sites with others."""
_STATEFUL_SITE = 15
"""A site used less often than this is the same in all the states of its template."""


class Pool(NamedTuple):
    """What competes at a site: a label's arguments or its modifiers on one side; a tag's words."""

    kind: str
    label: str

    @property
    def name(self) -> str:
        return f"{_plain(self.label)}.{self.kind}"


ROOTS = Pool("tree", "root")
_MARKS = Pool(WRAP, "marks")


class Site(NamedTuple):
    """A place where a template draws from a pool.

    `role` describes it without naming the template, `leads` says whether the sentence begins in
    it, and `name` is that of its choice. Templates may share a site, which then has one state.
    """

    pool: Pool
    role: str
    leads: bool
    name: str
    states: int

    @property
    def optional(self) -> bool:
        return self.pool.kind in (LEFT, RIGHT, WRAP)


@dataclass(frozen=True, eq=False)
class Template:
    """An elementary tree that stands for all its words and all its states.

    `drawn` counts its uses by the pool that they came from, and `filled` by the sites they filled.
    """

    name: str
    shape: Shape
    states: int
    sites: Mapping[Place, Site]
    drawn: Counter[Pool] = field(repr=False)
    filled: Counter[Place] = field(repr=False)

    def tree(self, state: int) -> Node:
        """The elementary tree in one of its states."""
        return self.shape.tree(
            {place: in_state(site.name, state, site.states) for place, site in self.sites.items()}
        )

    @cached_property
    def addresses(self) -> dict[Place, Address]:
        """Where in the tree each site is, in order of address."""
        places = {str(place): place for place in self.sites}
        tree = self.shape.tree({place: name for name, place in places.items()})
        return {places[name]: address for address, name in choices_in(tree).items()}


Templates = Mapping[Shape, Template]


def in_state(name: str, state: int, states: int) -> str:
    """The name of a tree or a choice in one of its states."""
    return f"{name}{STATE_MARK}{state}" if states > 1 else name


def _plain(label: str) -> str:
    """A label as part of a name. Labels that differ stay different, and none marks a state."""
    return label.replace("%", "%25").replace(STATE_MARK, "%7E")


def collect_templates(derivations: Sequence[Sequence[Use]], sizes: Sizes) -> Templates:
    """The template of each shape, most frequent first. It has only the sites that were used."""
    counts = Counter(use.shape for uses in derivations for use in uses)
    possible = {shape: dict(_possible_sites(shape)) for shape in counts}
    drawn: defaultdict[Shape, Counter[Pool]] = defaultdict(Counter)
    filled = {shape: Counter({ANCHOR: count}) for shape, count in counts.items()}
    for uses in derivations:
        drawn[uses[0].shape][ROOTS] += 1
        for use in uses:
            for place, child in use.attached.items():
                filled[use.shape][place] += 1
                drawn[child.shape][possible[use.shape][place].pool] += 1

    templates = {}
    numbers: Counter[str] = Counter()
    for shape, count in counts.most_common():
        stem = _plain(shape.tag) if isinstance(shape, Spine) else "marks"
        numbers[stem] += 1
        name = f"{stem}_{numbers[stem]}"
        states = sizes.states(count) if isinstance(shape, Spine) else 1
        sites: dict[Place, Site] = {}
        for place, site in possible[shape].items():
            if not (used := filled[shape][place]):
                continue
            if place.kind == WRAP:
                # Every choice that wraps costs the engine dearly, so these are always shared.
                site = site._replace(name=site.name + ".usual" * (2 * used > count))
            elif count >= _OWN_SITES:
                own_states = states if used >= _STATEFUL_SITE else 1
                site = site._replace(name=f"{name}.{len(sites)}", states=own_states)
            sites[place] = site
        templates[shape] = Template(name, shape, states, sites, drawn[shape], filled[shape])
    return templates


def _possible_sites(shape: Shape) -> Iterator[tuple[Place, Site]]:
    """Each site that a shape could have, as it would be if shared."""
    if isinstance(shape, Marks):
        return
    for place, pool, role in _roles(shape):
        leads = place == shape.lead
        yield place, Site(pool, role, leads, role + ".first" * leads, 1)


def _roles(spine: Spine) -> Iterator[tuple[Place, Pool, str]]:
    tag = _plain(spine.tag)
    yield ANCHOR, Pool(WORD, spine.tag), f"{tag}.anchor"
    for n, level in enumerate(spine.levels):
        label = _plain(level.label)
        # The phrase under the root differs from others like it, for one thing by its full stop.
        main = "main." * (spine.top == ROOT and n == len(spine.levels) - 2)
        for side, labels, sign in level.sides():
            for gap, argument in enumerate(labels, 1):
                pool = Pool(ARGUMENT, argument)
                yield Place(ARGUMENT, n, sign * gap), pool, f"{tag}.{label}.{side}{gap}.{pool.name}"
            for gap in range(len(labels) + 1):
                role = f"{main}{tag}.{label}.{side}{gap}of{len(labels)}"
                yield Place(side, n, gap), Pool(side, level.label), role
        yield Place(WRAP, n), _MARKS, f"{main}{label}.marks"
    if spine.host is not None:
        pool, what = Pool(spine.host.side, spine.host.label), spine.top
        if spine.levels and what == EXTRA:
            what = "+".join([spine.tag, *spine.levels[-1].left, *spine.levels[-1].right])
        yield Place(NEXT), pool, f"{pool.name}.after.{_plain(what)}"
