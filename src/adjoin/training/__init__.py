"""Learning grammars from treebanks and from text."""
