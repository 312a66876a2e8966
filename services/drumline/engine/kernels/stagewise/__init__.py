"""Anneals a flow shop with identical machines for its makespan, one stage at a time."""
