"""What a finished chart yields: best parses, posteriors and expected counts."""
