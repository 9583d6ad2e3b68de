"""Graphs and systems of equations, which know nothing of grammars."""
