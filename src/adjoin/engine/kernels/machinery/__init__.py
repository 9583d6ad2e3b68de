"""What the recurrences are built on: compilation, packets, sheets and memory."""
