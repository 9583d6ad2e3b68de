"""From rules to the arrays that the kernels read, and the cache that keeps them."""
