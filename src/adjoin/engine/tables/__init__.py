"""From rules to the arrays that the kernels read, and the cache that keeps them.

`build.py` takes these steps, in order:

arrangement, places   an order and a place for each symbol and slot
link_tables           the rules between contexts
lookahead             what can be left out once the next word is known
closure               the sums over cycles of unary rules, as `steps`
assembly              those steps as programs, with their `blocks` of `short_weights`
lexicon               the rules for words
"""
