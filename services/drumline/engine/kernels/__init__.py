"""Compiled searches. They take only flat arrays, and know nothing of the model."""
