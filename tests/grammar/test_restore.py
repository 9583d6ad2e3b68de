from adjoin.grammar.restore import restore
from adjoin.grammar.trees import Node


def test_extra_nodes_give_way_to_their_children():
    noun, old, big = Node("NN", "cow"), Node("JJ", "old"), Node("JJ", "big")
    derived = Node("NP", Node("NP′", [big, Node("NP′", [old, Node("′", noun)])]))
    assert restore(derived) == Node("NP", [big, old, noun])


def test_other_trees_are_left_alone():
    tree = Node("S", [Node("S", ["a", Node("''", "b")]), ""])
    assert restore(tree) == tree


def test_depth_is_no_limit():
    tree = Node("X", "a")
    for _ in range(5000):
        tree = Node("X′", [tree, "a"])
    assert len(restore(Node("S", tree)).children) == 5001
