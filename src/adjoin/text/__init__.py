"""From ordinary text to sentences and tokens."""
