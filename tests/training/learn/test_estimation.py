import math
import random

import numpy as np
import pytest
from treebanks import farm, jumble, trees

from adjoin.grammar.grammar import NIL, START
from adjoin.grammar.trees import Word
from adjoin.training.extract.extraction import extract
from adjoin.training.extract.shapes import ANCHOR
from adjoin.training.extract.templates import collect_templates, in_state
from adjoin.training.learn.estimation import Scorer
from adjoin.training.learn.examples import Examples
from adjoin.training.learn.latent import inside_outside
from adjoin.training.learn.lexicon import Lexicon
from adjoin.training.learn.tables import Layout
from adjoin.training.sizes import Sizes
from adjoin.training.treebank.heads import ENGLISH
from adjoin.training.treebank.penn import phrase_from_brackets


class Problem:
    """A treebank with its tables, at random embeddings."""

    def __init__(self):
        treebank = trees(farm(30)) + [jumble(random.Random(seed), 2) for seed in range(10)]
        self.derivations = [extract(phrase_from_brackets(t, ENGLISH, str)) for t in treebank]
        sizes = Sizes(100, capacity=10)
        self.templates = collect_templates(self.derivations, sizes)
        tokens = [(u.shape.tag, u.word) for uses in self.derivations for u in uses if u.word]
        lexicon = Lexicon(tokens, [], lowercase=False)
        self.layout = Layout(self.templates, lexicon, sizes)
        self.draws = Examples(self.derivations, self.templates, lexicon, self.layout).draws
        self.scorer = Scorer(self.layout)
        self.random = np.random.default_rng(0)
        self.embeddings = self.random.normal(0, 0.15, (self.scorer.features, 64)).astype("f")
        self.mask = self.random.choice([0, 1.25], (self.scorer.vectors, 64), p=[0.2, 0.8]).astype(
            "f"
        )

    def logprob(self, embeddings):
        self.scorer.forward(embeddings, self.mask)
        everything = np.arange(len(self.derivations))
        return inside_outside(
            self.draws, everything, self.scorer.probabilities, self.scorer.gradient
        )


@pytest.fixture(scope="module")
def problem():
    return Problem()


def test_the_likelihood_is_that_of_the_named_choices_with_states_summed_out(problem):
    logprob = problem.logprob(problem.embeddings)
    choices = {
        row.name: {column.name: float(p) for column, p in zip(table.columns, cells, strict=True)}
        for table in problem.layout.tables
        for row, cells in zip(table.rows, table.within(problem.scorer.probabilities), strict=True)
    }

    def through_classes(choice, weights):
        return sum(
            p * choices[name][option] * weight
            for name, p in choices[choice].items()
            if name != NIL
            for option, weight in weights.items()
        )

    def inside(use):
        template = problem.templates[use.shape]
        below = {ANCHOR: {Word(use.word): 1}} | {p: inside(u) for p, u in use.attached.items()}
        weights = {}
        for state in range(template.states):
            names = {p: in_state(s.name, state, s.states) for p, s in template.sites.items()}
            weights[in_state(template.name, state, template.states)] = math.prod(
                through_classes(name, below[place]) if place in below else choices[name][NIL]
                for place, name in names.items()
            )
        return weights

    assert max(template.states for template in problem.templates.values()) > 1
    assert all(sum(options.values()) == pytest.approx(1, abs=1e-5) for options in choices.values())
    expected = sum(math.log(through_classes(START, inside(u[0]))) for u in problem.derivations)
    assert logprob == pytest.approx(expected, rel=1e-5)


def test_the_gradient_agrees_with_finite_differences(problem):
    problem.logprob(problem.embeddings)
    gradient = np.zeros_like(problem.embeddings)
    problem.scorer.backward(problem.mask, gradient)
    for _ in range(5):
        nudge = problem.random.normal(0, 1e-3, gradient.shape).astype("f")
        up, down = (problem.logprob(problem.embeddings + step) for step in (nudge, -nudge))
        assert (up - down) / 2 == pytest.approx((gradient * nudge).sum(), rel=0.01, abs=2e-3)
