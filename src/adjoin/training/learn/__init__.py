"""Learning latent states and probabilities from derivations."""
