"""Grammars of the trained kind, of any size, whose choices are rows of tables."""

import numpy as np

from adjoin import Anchor, Foot, Grammar, Node, Substitution, Word
from adjoin.grammar.choice_table import ChoiceTable

LABELS = ("S", "NP", "PP")


def table_grammar(
    seed=0, *, templates=3, states=2, classes=2, tags=2, word_classes=3, words=6, words_in_a_tag=4
):
    """Each state of a site draws a class, and each class a state of a template or a word.

    Each label has `templates` trees to substitute, and as many to adjoin on either side. There is
    also a pair of brackets that wraps.
    """
    rng = np.random.default_rng(seed)
    vocabulary = [Word(f"w{n}") for n in range(words)]
    trees, choices, sites = {}, {}, {}

    def add_table(names, options, prior):
        weights = np.exp(1.5 * rng.standard_normal((len(names), len(options)), np.float32)) * prior
        choices.update(zip(names, ChoiceTable.from_weights(options, weights).rows(), strict=True))

    def site(pool, owner, state):
        sites.setdefault(pool, []).append(f"{owner}.{pool}~{state}")
        return sites[pool][-1]

    pools = {}
    for label in LABELS:
        for kind in ("sub", "left", "right"):
            members = []
            for number in range(templates):
                name, tag = f"{kind}{label}{number}", f"T{rng.integers(tags)}"
                inner, argument = rng.choice(LABELS, 2).tolist()
                for state in range(states):
                    core = [Node(tag, Anchor(site(tag, name, state)))]
                    if number % 3 == 1:
                        core.append(Substitution(argument, site(f"sub{argument}", name, state)))
                    top = label if kind == "sub" else inner
                    tree = Node(f"{top}′", core, site(f"right{top}", name, state))
                    tree = Node(top, Node(f"{top}′", tree, site(f"left{top}", name, state)))
                    if kind != "sub":
                        both = [tree, Foot(f"{label}′")]
                        tree = Node(f"{label}′", both if kind == "left" else both[::-1])
                    trees[f"{name}~{state}"] = tree
                    members.append(f"{name}~{state}")
            pools[f"{kind}{label}"] = [f"{kind}{label}.class~{n}" for n in range(classes)]
            add_table(pools[f"{kind}{label}"], members, 1.0)
    for tag in (f"T{n}" for n in range(tags)):
        chosen = np.sort(rng.choice(words, words_in_a_tag, replace=False))
        pools[tag] = [f"{tag}.class~{n}" for n in range(word_classes)]
        add_table(pools[tag], [vocabulary[n] for n in chosen], 1 / (1.0 + chosen))
        choices[f"{tag}.other"] = dict.fromkeys(vocabulary[: 10 * words_in_a_tag : 3], None)
        pools[tag] = [*pools[tag], f"{tag}.other"]
    for pool, names in sites.items():
        options, prior = pools[pool], np.ones(len(pools[pool]))
        if pool.startswith(("left", "right")):
            options, prior = [*options, "nil"], np.append(prior, 20 * len(prior))
        add_table(names, options, prior)
    trees["brackets"] = Node("S′", ["(", Foot("S′"), ")"])
    trees["root"] = Node("ROOT", Node("S′", Substitution("S", "clause"), "wrap"))
    choices["wrap"] = {"brackets": 0.1, "nil": 0.9}
    return Grammar(trees, choices | {"start": "root", "clause": pools["subS"]})


def with_dictionaries(grammar):
    """The same grammar, with no tables."""
    return Grammar(
        grammar.trees, {name: dict(row.items()) for name, row in grammar.choices.items()}
    )
