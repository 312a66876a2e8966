"""Keeps each plant's one published schedule: repairs it at once, and adopts better ones."""
