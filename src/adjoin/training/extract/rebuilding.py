"""Checking extraction: does each tree's derivation give that tree back?"""

from collections.abc import Iterator

from adjoin.grammar.derivation import Derivation, derived_tree
from adjoin.grammar.grammar import START, Grammar, Option
from adjoin.grammar.restore import restore
from adjoin.grammar.trees import Address, Node, Word, choices_in
from adjoin.training.extract.derivations import Derivations
from adjoin.training.extract.shapes import SENTENCE, WORD, Shape


def rebuilt_trees(derivations: Derivations) -> Iterator[Node]:
    """The derived tree of each derivation, in the treebank's shape."""
    grammar = _bare_grammar(derivations)
    addresses = [_addresses(shape) for shape in derivations.shapes]
    for start, stop in zip(derivations.starts[:-1], derivations.starts[1:], strict=True):
        uses = derivations.uses[start:stop].tolist()
        drawn: list[dict[Address, Derivation | Word]] = [{} for _ in uses]
        for n, (shape, word, back, site) in reversed(list(enumerate(uses))):
            if word >= 0:
                drawn[n][addresses[shape][0]] = Word(derivations.words[word][1])
            derivation = Derivation(str(shape), tuple(sorted(drawn[n].items())))
            if back:
                drawn[n - back][addresses[uses[n - back][0]][site]] = derivation
        yield restore(derived_tree(grammar, derivation))


def _bare_grammar(derivations: Derivations) -> Grammar:
    """Every shape with all its sites, each drawing straight from its pool."""
    trees = {}
    choices: dict[str, dict[Option, None]] = {}
    for n, shape in enumerate(derivations.shapes):
        trees[str(n)] = shape.tree({place: str(pool) for place, pool in shape.sites().items()})
        name = START if shape.pool.kind == SENTENCE else str(shape.pool)
        choices.setdefault(name, {})[str(n)] = None
        for pool in shape.sites().values():
            if pool.kind == WORD or pool.optional:
                choices.setdefault(str(pool), {})[Word("") if pool.kind == WORD else "nil"] = None
    return Grammar(trees, choices)


def _addresses(shape: Shape) -> list[Address]:
    """[site] -> where it is in the tree that has them all."""
    tree = shape.tree({place: str(n) for n, place in enumerate(shape.sites())})
    found = {int(name): address for address, name in choices_in(tree).items()}
    return [found[n] for n in range(len(found))]
