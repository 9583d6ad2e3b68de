"""What a grammar implies before any word is read: consistency and fixed points."""
