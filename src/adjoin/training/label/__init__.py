"""Labelling raw text with trees, so that a grammar can learn from it as from a treebank."""
