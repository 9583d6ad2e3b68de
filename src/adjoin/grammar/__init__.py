"""Trees, choices and derivations: plain immutable data."""
