"""A live plant: its state, and the fold that applies facts to it."""
