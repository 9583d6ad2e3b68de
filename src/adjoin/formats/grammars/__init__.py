"""Grammars that people write, in our notation and in those of other tools."""
