"""Learning the probabilities of an outlined grammar from derivations."""
