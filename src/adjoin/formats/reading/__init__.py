"""What all readers share: decoding, limits and messages."""
