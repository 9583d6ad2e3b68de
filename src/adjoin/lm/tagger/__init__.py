"""A small neural network that brackets whole sentences.

It labels the raw text that a grammar learns from, and helps to choose among the grammar's parses.
It has no part in any probability.
"""
