"""Splitting text as a dependency treebank does, learned from that treebank. The steps, in order:

1. `units` cuts a sentence into pieces that the treebank never splits.
2. `boundaries` groups the units into written tokens, with the model in `segmentation`.
3. `multiwords` expands each token that stands for several words.

`examples` prepares a treebank for them, and `splitter` puts them together.
"""
