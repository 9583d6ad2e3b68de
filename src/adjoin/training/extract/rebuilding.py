"""Checking extraction: does each tree's derivation give that tree back?"""

from collections.abc import Iterator, Sequence

from adjoin.grammar.derivation import Derivation, derived_tree
from adjoin.grammar.grammar import START, Grammar, Option
from adjoin.grammar.restore import restore
from adjoin.grammar.trees import Node, Word
from adjoin.training.extract.extraction import Use
from adjoin.training.extract.shapes import ANCHOR, WORD, Place
from adjoin.training.extract.templates import ROOTS, Templates


def rebuilt_trees(derivations: Sequence[Sequence[Use]], templates: Templates) -> Iterator[Node]:
    """The derived tree of each derivation, in the treebank's shape."""
    grammar = _bare_grammar(templates)
    for uses in derivations:
        yield restore(derived_tree(grammar, _derivation(uses, templates)))


def _bare_grammar(templates: Templates) -> Grammar:
    """Every template without states, each site drawing straight from its pool."""
    trees = {}
    choices: dict[str, list[Option]] = {START: [ROOTS.name]}
    for template in templates.values():
        pools = {place: site.pool for place, site in template.sites.items()}
        trees[template.name] = template.shape.tree({p: pool.name for p, pool in pools.items()})
        choices.update((pool.name, [Word("")]) for pool in pools.values() if pool.kind == WORD)
        for pool in template.drawn:
            choices.setdefault(pool.name, []).append(template.name)
    return Grammar(trees, choices)


def _derivation(uses: Sequence[Use], templates: Templates) -> Derivation:
    built: dict[Use, Derivation] = {}
    for use in reversed(uses):
        template = templates[use.shape]
        drawn: dict[Place, Derivation | Word] = {ANCHOR: Word(use.word)}
        drawn.update((place, built.pop(child)) for place, child in use.attached.items())
        built[use] = Derivation(
            template.name,
            tuple((at, drawn[place]) for place, at in template.addresses.items() if place in drawn),
        )
    return built[uses[0]]
