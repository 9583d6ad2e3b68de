"""Parsing the sentences of a corpus, and spelling out the results."""

import math
from itertools import islice
from typing import Any

from adjoin.errors import LimitError, warn
from adjoin.formats.corpora.treebank import format_tree
from adjoin.grammar.trees import Node
from adjoin.lm.model import TagModel
from adjoin.lm.parsing import Parse
from adjoin.tasks.scoring import shared_prefix_logprobs, warn_impossible
from adjoin.text.sentences import Sentence

NO_PARSE = "NOPARSE"
"""The root of the flat tree that keeps the place of a sentence with no parse."""


def best_parses(
    model: TagModel, sentence: Sentence, k: int = 1, *, sum_states: bool = True
) -> list[Parse]:
    """Up to k parses. If there are none, a warning says why."""
    try:
        parses = list(islice(model.parses(sentence.words, sum_states=sum_states), k))
        if not parses:
            warn_no_parse(model, sentence)
    except LimitError as error:
        warn(f"{sentence.place}: skipped, because {error}")
        return []
    return parses


def warn_no_parse(model: TagModel, sentence: Sentence) -> None:
    """Name the first word that fails, or say that the sentence cannot end."""
    [logprobs] = shared_prefix_logprobs(model, [sentence])
    warn_impossible(model, sentence, sum(logprob > -math.inf for logprob in logprobs[1:]))


def placeholder(sentence: Sentence) -> Node:
    """A flat tree over the words, so that tools which compare trees stay in step."""
    return Node(NO_PARSE, [Node("X", [word]) for word in sentence.words])


def as_record(parse: Parse) -> dict[str, Any]:
    """All of a parse, as plain data."""
    return {
        "logprob": parse.logprob,
        "tree": format_tree(parse.tree),
        "derivation": str(parse.derivation),
        "dependencies": [link._asdict() for link in parse.dependencies],
    }
