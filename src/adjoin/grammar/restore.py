"""From the derived trees of a trained grammar back to the shape of its treebank.

An adjunction adds a level to a tree, where a treebank has the modifier as one more sister. So
extraction puts every site on an extra node, and marks it with a prime, like `NP′`.
"""

from adjoin.grammar.trees import Child, Node, children_of, fold

EXTRA = "′"
"""The last character of the label of a node that the treebank does not have."""


def extra_label(label: str) -> str:
    """The label of an extra node inside a phrase."""
    return label.removesuffix(EXTRA) + EXTRA


def restore(tree: Node) -> Node:
    """The tree with each extra node replaced by its children.

    >>> print(restore(Node("NP", Node("NP′", [Node("DT", "a"), Node("NP′", Node("NN", "cat"))]))))
    (NP (DT "a") (NN "cat"))
    """

    def splice(node: Child, below: list[list[Child]]) -> list[Child]:
        if not isinstance(node, Node):
            return [node]
        children = [child for run in below for child in run]
        return children if node.label.endswith(EXTRA) else [Node(node.label, children)]

    root: Child = tree
    top = fold(root, children_of, splice)
    return top[0] if len(top) == 1 and isinstance(top[0], Node) else Node(tree.label, top)
