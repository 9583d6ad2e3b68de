"""Grammars with latent states, whose values are known from the grammar without them."""

from adjoin import Anchor, Grammar, Node, Word


def with_states(grammar, states, rng):
    """An equivalent grammar in which each tree and choice has latent states that change nothing."""

    def refined(node, state):
        if isinstance(node, Word) or (node.choice is None and not isinstance(node, Node)):
            return node
        choice = node.choice and f"{node.choice}~{state}"
        if isinstance(node, Node):
            return Node(node.label, [refined(child, state) for child in node.children], choice)
        return type(node)(choice) if isinstance(node, Anchor) else type(node)(node.label, choice)

    def spread(options):
        result = {}
        for option, probability in options.items():
            if isinstance(option, Word) or option == "nil":
                result[option] = probability
                continue
            shares = [rng.random() for _ in range(states)]
            result |= {f"{option}~{s}": probability * p / sum(shares) for s, p in enumerate(shares)}
        return result

    trees = {
        f"{n}~{s}": refined(tree, s) for n, tree in grammar.trees.items() for s in range(states)
    }
    choices = {f"{n}~{s}": spread(of) for n, of in grammar.choices.items() for s in range(states)}
    return Grammar(trees, choices | {"start": spread(grammar.choices["start"])}, normalise=True)
