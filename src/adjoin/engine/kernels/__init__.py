"""The compiled loops of the engine. They see arrays only, never a grammar.

machinery/     compiling, the types that kernels compute with, and the layout of the tables
programs/      linear maps, for the rules with one child
storage/       where the weights of a chart lie
recurrences/   the equations
"""
