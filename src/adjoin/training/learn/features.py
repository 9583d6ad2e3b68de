"""What the rows and columns of the tables have in common, and so what each learns from others.

Each function lists the features of one kind of entry. Any value serves as a feature: entries that
list equal ones share an embedding.
"""

from collections.abc import Hashable

from adjoin.lm.unknown import UnknownWords, signatures
from adjoin.training.extract.shapes import Pool, Spine
from adjoin.training.outline.sites import Site
from adjoin.training.outline.templates import Block, Template

_STEM = 5
"""Words that begin with this many equal letters are taken to be related."""

_KIN = 3
"""A state shares features with others in its cluster, and in this many in all on the way up."""

_OWN_EMBEDDING = 1 / 250_000
"""The share of the corpus from which on a word has an embedding for each tag."""


def class_features(side: str, pool: Pool, number: int) -> list[Hashable]:
    """A class of a pool, as what a site picks or as what picks an option."""
    return list(dict.fromkeys([(side, pool, number), (side, pool.plain, number)]))


def site_features(site: Site, name: str) -> list[Hashable]:
    """One of a site's choices, in all its states."""
    return [("pool", site.pool.plain), ("role", site.role), ("site", name)]


def site_state_features(site: Site, template: Template, block: Block, state: int) -> list[Hashable]:
    """What one state adds to them."""
    nth = state - block.states.start
    return [
        ("role", site.role, nth),
        ("site", template.name, site.role, state),
        _state(template, block, nth),
        *_clusters("site", site.pool, template, block),
    ]


def tree_features(template: Template, block: Block, state: int) -> list[Hashable]:
    """One state of a template, as an option in its pool."""
    shape, pool, nth = template.shape, template.shape.pool.plain, state - block.states.start
    features: list[Hashable] = [("tree", template.name)]
    if not isinstance(shape, Spine):
        return features
    features += [
        ("shape", shape.plain),
        ("tag", pool, shape.bottom),
        ("top", pool, shape.levels[-1:], shape.host),
        ("bottom", pool, shape.levels[:1]),
    ]
    if template.states > 1:
        features += (
            ("tree", template.name, state),
            ("tag", shape.bottom, nth),
            _state(template, block, nth),
            *_clusters("tree", pool, template, block),
        )
    return features


def _state(template: Template, block: Block, nth: int) -> Hashable:
    """Ties where a state occurs to what it draws, whatever its threads."""
    assert isinstance(template.shape, Spine)
    return "state", template.shape.plain, block.clusters and block.clusters[-1].leaves, nth


def _clusters(side: str, pool: Pool, template: Template, block: Block) -> list[Hashable]:
    assert isinstance(template.shape, Spine)
    tag = template.shape.bottom
    return [(side, pool.plain, tag, cluster.leaves) for cluster in block.clusters[1:][-_KIN:]]


def word_features(
    word: str, pool: Pool, count: float, tokens: int, unknown: UnknownWords
) -> list[Hashable]:
    """A word or an unknown-word class that is drawn about `count` times in so many `tokens`."""
    if word not in unknown.vocabulary:
        return [("word", word, pool), ("signature", word)]
    found, folded = signatures(word, ()), word.lower().replace("’", "'")
    return [
        *[("word", word, pool)] * bool(count >= _OWN_EMBEDDING * tokens or tokens < 1e6),
        ("frequency", int(count + 1).bit_length()),
        ("folded", folded),
        ("stem", folded[:_STEM]),
        ("capital", word[0].isupper()),
        *(("signature", name) for name in dict.fromkeys([found[0], found[-1]])),
    ]
