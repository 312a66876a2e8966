"""Decides machines, loads, lots, runs and filler, and gives a bound."""
