"""Deciding from counts what a grammar will have: its words, clusters, templates and states."""
