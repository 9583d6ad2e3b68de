"""Saying in a result which model gave it."""

from collections.abc import Sequence

from adjoin.lm.base import LanguageModel
from adjoin.lm.mixture import Mixture
from adjoin.release import version


def provenance(model: LanguageModel, paths: Sequence[str | None] = ()) -> dict[str, object]:
    """The model's name, its version if it is a shipped one, and adjoin's version.

    A model with no name of its own goes by the path that it was read from. A mixture has a list of
    names and a list of versions, with an entry for each member.
    """
    members = model.members if isinstance(model, Mixture) else [model]
    abouts = [getattr(member, "about", {}) for member in members]
    paths = paths or [None] * len(members)
    names = [about.get("name", path) for about, path in zip(abouts, paths, strict=True)]
    versions = [about.get("version") for about in abouts]
    return {
        "model": names if isinstance(model, Mixture) else names[0],
        "model_version": versions if isinstance(model, Mixture) else versions[0],
        "adjoin_version": version(),
    }
