"""Orders and times an allocation, then improves it."""
