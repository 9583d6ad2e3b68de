"""Leaving out the templates and sites that would cost scoring more than they are worth."""

from collections.abc import Hashable
from dataclasses import replace

from adjoin.training.extract.shapes import LEFT, RIGHT, Spine
from adjoin.training.extract.templates import Template, Templates
from adjoin.training.sizes import Sizes


def prune(templates: Templates, sizes: Sizes) -> list[Template]:
    """The templates that are worth most, and the best for each tag and kind of argument."""
    trimmed = [_without_idle_sites(template, sizes) for template in templates.values()]
    trimmed.sort(key=_worth, reverse=True)
    kept: list[Template] = []
    covered: set[Hashable] = set()
    for rank, template in enumerate(trimmed):
        shape = template.shape
        serves: set[Hashable] = {shape.tag if isinstance(shape, Spine) else shape}
        serves.update(pool for pool in template.drawn if pool.kind not in (LEFT, RIGHT))
        if rank < sizes.templates or not serves <= covered:
            covered |= serves
            kept.append(template)
    return kept


def _worth(template: Template) -> float:
    """Uses to a site. A template seen once comes back about half as often."""
    return (template.drawn.total() - 0.5) / max(1, len(template.sites))


def _without_idle_sites(template: Template, sizes: Sizes) -> Template:
    sites = {
        place: site
        for place, site in template.sites.items()
        if not site.optional or sizes.keeps_site(template.filled[place], template.states)
    }
    return replace(template, sites=sites)
