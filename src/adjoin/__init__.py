"""Probabilistic Tree Adjoining Grammars as exact, incremental language models."""
