"""What a trained model records of its origin."""

from typing import Any, TypedDict


class About(TypedDict, total=False):
    """The keys of `TagModel.about`. Any may be missing, and a hand-written grammar has none."""

    name: str
    """The name of a model that ships with adjoin, such as `english`."""
    version: int
    """A shipped model's version, which goes up whenever its values change."""
    treebank: str
    """The format of the trees that it learned from: `penn` or `conllu`."""
    speech: bool
    """Whether it learned without capitals and punctuation."""
    multiwords: dict[str, list[str]]
    """The words of each multiword token of the treebank, such as `zu` and `dem` for `zum`."""
    sentences: int
    """How many sentences the treebank had."""
    words: int
    """How many words the treebank had."""
    lifted: int
    """How many sentences had crossing dependencies, which were lifted until they did not cross."""
    rebuilt: int
    """How many of the treebank's trees the extracted derivations give back exactly."""
    templates: int
    """How many elementary trees there are, apart from their words and latent states."""
    text_sentences: int
    """How many sentences of raw text it also learned from."""
    text_words: int
    """How many words those sentences had."""
    rounds: int
    """How many times the raw text was labelled and learned from."""
    vocabulary: int
    """How many words it knows."""
    capacity: float
    """The factor on the numbers of latent states."""
    epochs: int
    """How many passes training made over the trees."""
    seed: int
    """The seed of training's random choices."""
    checkpoint: Any
    """Only in a checkpoint file: how far the job that wrote it had come."""
