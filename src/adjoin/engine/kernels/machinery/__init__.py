"""Compiling, the types that kernels compute with, and the layout of a grammar's tables."""
