"""From a grammar to binary rules, and the equations that are solved before any word is read."""
