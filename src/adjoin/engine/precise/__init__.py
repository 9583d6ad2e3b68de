"""What happens when floats are not enough: a slow chart in decimal numbers, and when to use it.

`rounding` bounds what underflow can have lost, and `safeguard` decides whether that matters. If it
does, `rules`, `chart` and `outside` do the same work as the kernels, one item at a time.
"""
