"""Leaving out the templates and sites that would cost scoring more than they are worth."""

from collections.abc import Hashable
from dataclasses import replace

from adjoin.training.shapes import LEFT, RIGHT, Spine
from adjoin.training.sizes import Sizes
from adjoin.training.templates import Template, Templates


def prune(templates: Templates, sizes: Sizes) -> list[Template]:
    """The most frequent templates, and the best for each tag and argument, less their idle sites."""
    kept: list[Template] = []
    covered: set[Hashable] = set()
    for rank, template in enumerate(templates.values()):
        shape = template.shape
        serves: set[Hashable] = {shape.tag if isinstance(shape, Spine) else shape}
        serves.update(pool for pool in template.drawn if pool.kind not in (LEFT, RIGHT))
        if rank < sizes.templates or not serves <= covered:
            covered |= serves
            sites = {
                place: site
                for place, site in template.sites.items()
                if not site.optional or sizes.keeps_site(template.filled[place], template.states)
            }
            kept.append(replace(template, sites=sites))
    return kept
