"""Answers a planner's questions about the live plan: what if, by when, and why."""
