"""Connects the model to the kernels: which structure a problem has, and its arrays."""
