"""From any treebank to phrases that know their heads and arguments."""
