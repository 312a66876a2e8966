"""Betters a published schedule: which part is searched, and whether a result is worth its moves."""
