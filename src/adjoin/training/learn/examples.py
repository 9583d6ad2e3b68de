"""The treebank's derivations as positions in the tables, which is how the kernels read them."""

from array import array
from collections.abc import Sequence

import numpy as np

from adjoin.training.extract.extraction import Use
from adjoin.training.extract.shapes import ANCHOR
from adjoin.training.extract.templates import Site, Template, Templates
from adjoin.training.learn.latent import Draws
from adjoin.training.learn.lexicon import BACKOFF, Lexicon
from adjoin.training.learn.tables import START_SITE, Cells, Layout

_FIELDS = 7
"""Numbers to a draw: the fields of `Draws` from `parent` on."""
_CERTAIN = Cells(0, 0)
"""The cell that holds the constant 1."""


class Examples:
    """Derivations to learn from."""

    def __init__(
        self,
        derivations: Sequence[Sequence[Use]],
        templates: Templates,
        lexicon: Lexicon,
        layout: Layout,
    ) -> None:
        self.sentences = len(derivations)
        self._layout = layout
        self._numbers = array("q")
        # For each word that is sometimes hidden: its draw, then its class and its back-off.
        self._hideable: list[tuple[int, int, int]] = []
        self._chances: list[tuple[float, float]] = []
        starts = [0]
        for uses in derivations:
            self._add_derivation(uses, templates, lexicon)
            starts.append(self._size)
        fields = np.asarray(self._numbers).reshape(-1, _FIELDS).T.copy()
        width = max(*layout.classes.values(), *(t.states for t in templates.values()))
        self.draws = Draws(width, np.array(starts, np.int64), *fields)

    def with_hidden_words(self, random: np.random.Generator) -> Draws:
        """The draws of one epoch, in which some rare words count as new."""
        where, word_class, backoff = np.array(self._hideable, np.int64).reshape(-1, 3).T
        as_class, as_backoff = np.reshape(self._chances, (-1, 2)).T
        luck = random.random(len(where))
        option = self.draws.option.copy()
        option[where] = np.select(
            [luck < as_class, luck < as_class + as_backoff], [word_class, backoff], option[where]
        )
        return self.draws._replace(option=option)

    @property
    def _size(self) -> int:
        return len(self._numbers) // _FIELDS

    def _add_derivation(self, uses: Sequence[Use], templates: Templates, lexicon: Lexicon) -> None:
        first = self._size
        # A bare root comes first, as the parent of the draw at `start`.
        self._add(parent=0)
        origins = {uses[0]: (0, START_SITE)}
        for use in uses:
            template, own = templates[use.shape], self._size - first
            self._add_draw(*origins.pop(use), template, template.states)
            for place, site in template.sites.items():
                if place in use.attached:
                    origins[use.attached[place]] = own, site
                elif place == ANCHOR:
                    self._add_word(own, site, use.word, lexicon)
                else:
                    row, step = self._layout.sites[site]
                    nil_column = self._layout.classes[site.pool]
                    self._add(parent=own, site=Cells(row + nil_column, step))

    def _add_word(self, parent: int, site: Site, word: str, lexicon: Lexicon) -> None:
        reading = lexicon.readings[site.pool.label, word]
        if reading.as_class or reading.as_backoff:
            word_class, backoff = (
                self._layout.options.get((site.pool, cover), _CERTAIN).start
                for cover in (reading.word_class, BACKOFF)
            )
            self._hideable.append((self._size, word_class, backoff))
            self._chances.append((reading.as_class, reading.as_backoff))
        self._add_draw(parent, site, reading.terminal, 1)

    def _add_draw(self, parent: int, site: Site, option: Template | str, states: int) -> None:
        layout = self._layout
        rows, columns = layout.sites[site], layout.options[site.pool, option]
        self._add(parent, states, layout.classes[site.pool], rows, columns)

    def _add(
        self,
        parent: int,
        states: int = 1,
        classes: int = 1,
        site: Cells = _CERTAIN,
        option: Cells = _CERTAIN,
    ) -> None:
        self._numbers.extend((parent, states, classes, *site, *option))
