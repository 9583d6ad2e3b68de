"""One template as a finite automaton over the trees that can fill its nodes.

It first reads a lexical entry, and then for each node the `Face` of the tree that goes there. Its
state is what is known of the features of the nodes not yet read. Faces that lead to equivalent
states can share one choice, so a template is copied only where its sites depend on each other.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from adjoin.formats.grammars.lexicalised.source import (
    BOTTOM,
    INTERFACE,
    TOP,
    Equation,
    Features,
    NodeType,
    Template,
    Words,
    merged,
)
from adjoin.formats.grammars.lexicalised.unification import (
    Fact,
    Knowledge,
    Slot,
    renamed,
    size,
    unify,
)

_NO_NODE = -1
"""Stands for `Slot.node` in variables and in the interface, which belong to no node."""
_STEPS_FOR_A_COPIED_NODE = 10

Equations = tuple[Equation, ...]


class Face(NamedTuple):
    """What a completed tree shows to the site where it goes."""

    label: str
    auxiliary: bool
    known: Knowledge


SiteOptions = tuple[Face | None, ...]
"""The faces that a site takes. None is no adjunction."""


_Moves = dict[Face | None, Knowledge | None]
"""The state after each option at a node, or None where features clash."""


class Copy(NamedTuple):
    """A template whose words and sites can be filled independently of each other."""

    template: Template
    words: Words
    site_options: Mapping[int, SiteOptions]
    """By position in `template.nodes`."""


class TooManyFeaturesError(Exception):
    """Compiling the features takes more steps than were allowed."""


class Budget:
    """A count of steps, each about one feature unified or one option listed."""

    def __init__(self, steps: float) -> None:
        self._left = steps

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise TooManyFeaturesError


class Automaton:
    """The automaton of one template.

    `start` gives the state after each entry's equations. `layers[k]` gives the moves from each
    state at the node `positions[k]`.
    """

    def __init__(
        self,
        template: Template,
        lexicon: Mapping[Equations, Sequence[Words]],
        faces: Mapping[tuple[str, bool], list[Face]],
        budget: Budget,
        features: bool,
    ) -> None:
        self.template, self.lexicon, self.faces, self.budget = template, lexicon, faces, budget
        # For each site, the key in `faces` of the trees that it can take.
        self.site_kinds = {
            n: (node.label, node.role is not NodeType.SUBSTITUTION)
            for n, node in enumerate(template.nodes)
            if node.role is NodeType.SUBSTITUTION
            or (node.adjoinable and (node.label, True) in faces)
        }
        # Any order of nodes gives the same language. States stay few if the nodes that take no
        # tree come first, and then those with the fewest variables.
        entanglement = {
            n: (n in self.site_kinds, len({feature.variable for feature in node.top + node.bottom}))
            for n, node in enumerate(template.nodes)
            if node.role is not NodeType.WORD
        }
        self.positions = sorted(entanglement, key=entanglement.__getitem__)
        self._outcomes: dict[tuple[int, Knowledge], list[Knowledge | None]] = defaultdict(list)
        self.start = self._start(self._own_facts() if features else [])
        self.layers: list[dict[Knowledge, _Moves]] = [{} for _ in self.positions]

    def explore(self) -> list[Face]:
        """Follow the faces found so far, and give those that the template can show."""
        states = dict.fromkeys(self.start.values())
        for position, layer in zip(self.positions, self.layers, strict=True):
            options = self._options(position)
            self.budget.spend(len(states) * len(options))
            following: dict[Knowledge, None] = {}
            for state in states:
                moves = layer.setdefault(state, {})
                if len(moves) < len(options):
                    self._add_moves(moves, state, position, options)
                following.update((end, None) for end in moves.values() if end is not None)
            states = following
        return [self._face(state) for state in states]

    def copies(self) -> Iterator[tuple[Face, Copy]]:
        """A copy for each path through the automaton, once equivalent states are merged."""
        last = self.layers[-1].values()
        ends = {end for moves in last for end in moves.values() if end is not None}
        # Two states are equivalent if they have one future. A final state's future is its face.
        # Another's is its options grouped by the future that each leads to: an index in `branches`.
        futures: dict[Knowledge | None, Hashable] = {end: self._face(end) for end in ends}
        branches: list[_Branches] = []
        for layer in reversed(self.layers):
            numbers: dict[_Branches, int] = {}
            grouped = {state: _grouped(moves.items(), futures) for state, moves in layer.items()}
            futures = {
                state: len(branches) + numbers.setdefault(groups, len(numbers))
                for state, groups in grouped.items()
                if groups
            }
            branches.extend(numbers)

        for first, equations in _grouped(self.start.items(), futures):
            lexical = merged(words for own in equations for words in self.lexicon[own])
            stack: list[tuple[Any, tuple[SiteOptions, ...]]] = [(first, ())]
            while stack:
                future, taken = stack.pop()
                if isinstance(future, Face):
                    site_options = dict(zip(self.positions, taken, strict=True))
                    self.budget.spend(_STEPS_FOR_A_COPIED_NODE * len(site_options) * len(lexical))
                    yield from (
                        (future, Copy(self.template, words, site_options)) for words in lexical
                    )
                else:
                    stack.extend(
                        (end, (*taken, options)) for end, options in branches[future][::-1]
                    )

    def _own_facts(self) -> list[Fact]:
        facts = _facts(_NO_NODE, INTERFACE, self.template.interface, "template")
        for n, node in enumerate(self.template.nodes):
            facts += _facts(n, TOP, node.top, "template")
            facts += _facts(n, BOTTOM, node.bottom, "template")
        return facts

    def _start(self, own: list[Fact]) -> dict[Equations, Knowledge]:
        """What is known once an entry's equations hold, for those entries where they can."""
        places = {name: n for n, node in enumerate(self.template.nodes) for name in node.names}
        states = {}
        for equations in self.lexicon:
            facts = own.copy()
            for node, side, features in equations:
                if node == INTERFACE:
                    facts += _facts(_NO_NODE, INTERFACE, features, "entry")
                elif node in places:
                    facts += _facts(places[node], side, features, "entry")
            self.budget.spend(size(facts))
            state = unify(facts, lambda slot: slot.node != _NO_NODE)
            if state is not None:
                states[equations] = state
        return states

    def _options(self, position: int) -> list[Face | None]:
        """What a node can take so far. Later calls only add to the end, so results can be kept."""
        faces = self.faces.get(self.site_kinds[position], []) if position in self.site_kinds else []
        is_substitution = self.template.nodes[position].role is NodeType.SUBSTITUTION
        return [*faces] if is_substitution else [None, *faces]

    def _add_moves(
        self, moves: _Moves, state: Knowledge, position: int, options: list[Face | None]
    ) -> None:
        """Add the moves for the options that are new since this state was last visited.

        Only the facts about this node are unified. States that agree on them share the work.
        """
        here = frozenset(fact for fact in state if any(slot.node == position for slot in fact[0]))
        outcomes = self._outcomes[position, here]
        outcomes += [self._outcome(here, position, option) for option in options[len(outcomes) :]]
        elsewhere = state - here
        ends = {
            known: elsewhere | known for known in set(outcomes[len(moves) :]) if known is not None
        }
        self.budget.spend(len(state) * (1 + len(ends)))
        for option, known in zip(options[len(moves) :], outcomes[len(moves) :], strict=True):
            moves[option] = None if known is None else ends[known]

    def _outcome(self, here: Knowledge, position: int, option: Face | None) -> Knowledge | None:
        """What is still known once a node takes an option; None if their features clash."""
        facts: Iterable[Fact]
        if option is None:  # Where nothing adjoins, the top and the bottom unify.
            names = {slot.feature for slots, _ in here for slot in slots if slot.node == position}
            sides = ([Slot(position, side, name) for side in (TOP, BOTTOM)] for name in names)
            facts = [(frozenset(slots), None) for slots in sides]
        else:
            facts = renamed(option.known, lambda slot: Slot(position, slot.side, slot.feature))
        self.budget.spend(size(here) + size(facts))
        # The node is done with, so only what belongs to the face need be remembered.
        shown = ((0, TOP), (self.template.foot, BOTTOM))
        return unify([*here, *facts], lambda slot: slot.node != position or slot[:2] in shown)

    def _face(self, state: Knowledge) -> Face:
        known = renamed(state, lambda slot: slot._replace(node=0))
        return Face(self.template.root.label, self.template.foot is not None, known)


_Branches = tuple[tuple[Hashable, tuple[Any, ...]], ...]


def _grouped(
    moves: Iterable[tuple[Any, Knowledge | None]], futures: Mapping[Knowledge | None, Hashable]
) -> _Branches:
    """Options by the future that they lead to, without those that lead nowhere."""
    groups = defaultdict(list)
    for option, end in moves:
        if end in futures:
            groups[futures[end]].append(option)
    return tuple((future, tuple(options)) for future, options in groups.items())


def _facts(node: int, side: str, features: Features, scope: str) -> list[Fact]:
    """A node's features as facts. Variables of one name are equal only within one `scope`."""
    facts: list[Fact] = []
    for name, atoms, variable in features:
        slots = [Slot(node, side, name)]
        if variable:
            slots.append(Slot(_NO_NODE, scope, variable))
        facts.append((frozenset(slots), atoms))
    return facts
