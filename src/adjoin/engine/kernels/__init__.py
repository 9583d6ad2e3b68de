"""The compiled loops of the engine. They see arrays only, never a grammar."""
