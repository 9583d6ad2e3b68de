"""Treebanks, tables, test suites and n-best lists."""
