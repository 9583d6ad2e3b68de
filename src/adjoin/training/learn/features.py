"""What the rows and columns of the tables have in common, and so what each learns from others.

Each function lists the features of one kind of entry. Any value serves as a feature: entries that
list equal ones share an embedding.
"""

from collections.abc import Hashable

from adjoin.lm.unknown import UnknownWords, signatures
from adjoin.training.extract.shapes import Spine
from adjoin.training.extract.templates import Pool, Site, Template

_STEM = 5
"""Words that begin with this many equal letters are taken to be related."""


def site_features(site: Site, template: Template, state: int) -> list[Hashable]:
    """One state of a site of this template."""
    features: list[Hashable] = [("pool", site.pool), ("role", site.role), ("site", site.name)]
    if site.leads:
        features.append(("leading site", site.pool))
    if site.states > 1:
        features += ("role", site.role, state), ("site", site.name, state), _state(template, state)
    return features


def tree_features(pool: Pool, template: Template, state: int) -> list[Hashable]:
    """One state of a template, as an option in a pool."""
    shape = template.shape
    features: list[Hashable] = [("tree", template.name)]
    if not isinstance(shape, Spine):
        return features
    features += [
        ("shape", shape._replace(lead=None)),
        ("tag", pool, shape.tag),
        ("top", pool, shape.levels[-1:], shape.host),
        ("bottom", pool, shape.levels[:1]),
    ]
    if shape.lead:
        features.append(("leading tree", pool))
    if template.states > 1:
        features += (
            ("tree", template.name, state),
            ("tag", shape.tag, state),
            _state(template, state),
        )
    return features


def _state(template: Template, state: int) -> Hashable:
    """Ties where a state occurs to what it draws, whether or not it begins the sentence."""
    shape = template.shape
    return "state", shape._replace(lead=None) if isinstance(shape, Spine) else shape, state


def word_features(word: str, tag: str, count: float, unknown: UnknownWords) -> list[Hashable]:
    """A word or an unknown-word class that has this tag about `count` times."""
    if word not in unknown.vocabulary:
        return [("word", word), ("signature", word)]
    found = signatures(word, ())
    return [
        ("word", word),
        ("word", word, tag),
        ("frequency", int(count + 1).bit_length()),
        ("folded", word.lower()),
        ("stem", word.lower()[:_STEM]),
        ("capital", word[0].isupper()),
        *(("signature", name) for name in dict.fromkeys([found[0], found[-1]])),
    ]
