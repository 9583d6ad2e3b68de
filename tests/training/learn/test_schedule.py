import numpy as np
import pytest

from adjoin.training.extract.census import Numbered
from adjoin.training.learn.schedule import schedule


def part(sentences):
    return Numbered(None, None, None, np.arange(sentences + 1))


def test_each_epoch_has_all_the_text_once_and_a_share_of_the_treebank():
    plan = schedule(part(1000), [part(10_000)] * 45, 9_000_000, 2, seed=0)
    lessons = plan.lessons[:-3]
    assert sorted(n for lesson in lessons for n in lesson.text) == sorted([*range(45)] * 2)
    assert sum(lesson.treebank for lesson in lessons) == pytest.approx(0.02 * 900_000)
    assert max(len(lesson.text) for lesson in lessons) <= 12


def test_learning_returns_to_the_treebank_only_if_the_text_dwarfs_it():
    large, small = (schedule(part(1000), [part(n)], 10**6, 2, seed=0) for n in (20_000, 2000))
    assert large.averaged == large.last_steps == sum(each.steps for each in large.lessons[2:]) > 0
    assert large.rate(large.steps) > large.rate(large.steps - large.last_steps)
    assert (len(small.lessons), small.last_steps) == (2, 0)
