"""Templates and their lexicon as the trees and choices of a consistent grammar."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Mapping, Sequence

from adjoin.errors import InputError
from adjoin.files import FilePath
from adjoin.formats.grammars.definitions import Names
from adjoin.formats.grammars.lexicalised.automaton import (
    Budget,
    Copy,
    Face,
    SiteOptions,
    TooManyFeaturesError,
)
from adjoin.formats.grammars.lexicalised.source import NodeType, Source, TemplateNode
from adjoin.formats.grammars.lexicalised.specialisation import specialise
from adjoin.formats.grammars.lexicalised.weighting import weigh
from adjoin.formats.reading.limits import MAX_FEATURE_STEPS
from adjoin.formats.reading.messages import notify
from adjoin.grammar.grammar import NIL, START, Grammar, GrammarError, Option
from adjoin.grammar.trees import Anchor, Child, Foot, Node, Substitution, Word, fold

_SHARED_CLASS = 20
"""The fewest words that are worth a choice of their own, when several anchors take them all."""


def to_grammar(source: Source, start: str | None = None) -> Grammar:
    """The grammar of the trees that can take part in a sentence, whose label is `start` or S."""
    label = _start_label(source, start)
    budget = Budget(MAX_FEATURE_STEPS if _has_features(source) else math.inf)
    try:
        assembly = _Assembly(source, label, budget, features=True)
    except TooManyFeaturesError:
        reason = f"compiling its features passes the limit of {MAX_FEATURE_STEPS:,} steps"
        warn_of_overgeneration(source.path, reason)
        assembly = _Assembly(source, label, Budget(math.inf), features=False)
    try:
        choices = weigh(assembly.trees, assembly.priors)
        choices |= _word_choices(assembly.word_sets, assembly.names)
        return Grammar(assembly.trees, choices, normalise=True)
    except GrammarError as error:
        raise InputError(error.cause, source.path) from None


def warn_of_overgeneration(path: FilePath | None, reason: str) -> None:
    """Say that a grammar was kept as bare trees, and why."""
    notify(f"the grammar overgenerates: only its bare trees are kept, since {reason}", path)


def _has_features(source: Source) -> bool:
    nodes = (node for template in source.templates.values() for node in template.nodes)
    in_trees = any(node.top or node.bottom for node in nodes)
    return in_trees or any(entry.equations for entry in source.entries)


def _start_label(source: Source, start: str | None) -> str:
    initial = [one.root.label for one in source.templates.values() if one.foot is None]
    if not initial:
        raise InputError("the grammar has no initial tree, one without a foot", source.path)
    if start is not None and start not in initial:
        roots = ", ".join(list(dict.fromkeys(initial))[:20])
        raise InputError(f"no initial tree has the root {start}; they have {roots}", source.path)
    label = start or next((label for label in ("S", "s") if label in initial), None)
    if label is None:
        label = initial[0]
        notice = f"no initial tree has the root S, so sentences are {label}"
        notify(f"{notice} (`adjoin convert --start` chooses another)", source.path)
    return label


class _Assembly:
    """Names the copies and the choices that can be reached from the start."""

    def __init__(self, source: Source, label: str, budget: Budget, features: bool) -> None:
        self.names = Names()
        self.trees: dict[str, Node] = {}
        self.priors: dict[str, dict[str, float]] = {}
        self.word_sets: dict[frozenset[str], str] = {}
        self._budget = budget
        self._copies = specialise(source, budget, features)
        self._tree_names: dict[Face, list[str]] = {}
        self._choices: dict[SiteOptions, str] = {}
        self._agenda: deque[tuple[str, Copy]] = deque()

        sentences = [face for face in self._copies if face.label == label and not face.auxiliary]
        if not sentences:
            cause = (
                f"the grammar derives no sentence: no tree with the root {label} has words for "
                "its anchors, trees for its substitution nodes, and features that unify"
            )
            raise InputError(cause, source.path)
        self.priors[START] = self._prior(sentences)
        while self._agenda:
            name, copy = self._agenda.popleft()
            self.trees[name] = self._tree(copy)

    def _prior(self, options: Sequence[Face | None]) -> dict[str, float]:
        """A template weighs the square root of its number of words, shared among its copies."""
        listed = {
            name: copy
            for face in options
            if face is not None
            for name, copy in zip(self._names_for(face), self._copies[face], strict=True)
        }
        self._budget.spend(len(listed))
        sizes = {name: math.prod(map(len, copy.words)) for name, copy in listed.items()}
        totals: Counter[str] = Counter()
        for name, copy in listed.items():
            totals[copy.template.name] += sizes[name]
        prior = {
            name: sizes[name] / math.sqrt(totals[copy.template.name])
            for name, copy in listed.items()
        }
        return prior | {NIL: 1.0} if None in options else prior

    def _names_for(self, face: Face) -> list[str]:
        if face not in self._tree_names:
            copies = self._copies[face]
            self._tree_names[face] = [self.names.fresh(copy.template.name) for copy in copies]
            self._agenda.extend(zip(self._tree_names[face], copies, strict=True))
        return self._tree_names[face]

    def _tree(self, copy: Copy) -> Node:
        site_options = {copy.template.nodes[n]: options for n, options in copy.site_options.items()}
        words = iter(copy.words)

        def built(node: TemplateNode, below: list[Child]) -> Child:
            if node.role is NodeType.WORD:
                return Word(node.label)
            choice = self._choice(node, site_options[node])
            if node.role is NodeType.SUBSTITUTION:
                return Substitution(node.label, choice)
            if node.role is NodeType.FOOT:
                return Foot(node.label, choice)
            if node.role is NodeType.ANCHOR:
                below = [self._anchor(node.label, next(words))]
            return Node(node.label, below or [Word("")], choice)

        tree = fold(copy.template.root, lambda node: node.children, built)
        assert isinstance(tree, Node)
        return tree

    def _choice(self, node: TemplateNode, options: SiteOptions) -> str | None:
        if options == (None,):
            return None
        if options not in self._choices:
            hint = node.label if node.role is NodeType.SUBSTITUTION else f"{node.label}.adjoin"
            name = self._choices[options] = self.names.fresh(hint)
            self.priors[name] = self._prior(options)
        return self._choices[options]

    def _anchor(self, label: str, words: frozenset[str]) -> Word | Anchor:
        if len(words) == 1:
            return Word(*words)
        if words not in self.word_sets:
            self.word_sets[words] = self.names.fresh(f"{label}.words")
        return Anchor(self.word_sets[words])


def _word_choices(
    word_sets: Mapping[frozenset[str], str], names: Names
) -> dict[str, dict[Option, float]]:
    """A uniform choice for each set. A large class of words that are in the same sets is shared."""
    choices_of = defaultdict(list)
    for words, name in word_sets.items():
        for word in words:
            choices_of[word].append(name)
    classes = defaultdict(list)
    for word in sorted(choices_of):
        classes[tuple(choices_of[word])].append(Word(word))
    choices: dict[str, dict[Option, float]] = {name: {} for name in word_sets.values()}
    for owners, members in classes.items():
        options: dict[Option, float] = dict.fromkeys(members, 1.0)
        if len(owners) > 1 and len(members) >= _SHARED_CLASS:
            shared = names.fresh(f"like.{members[-1].text}")
            choices[shared], options = options, {shared: float(len(members))}
        for owner in owners:
            choices[owner] |= options
    return choices
