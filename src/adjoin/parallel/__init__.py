"""Running one function over many items, in processes or on a cluster."""
