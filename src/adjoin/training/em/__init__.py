"""Re-estimating probabilities from raw text, by expectation maximisation."""
