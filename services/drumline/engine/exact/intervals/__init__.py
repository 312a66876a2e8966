"""The general model, on interval variables."""
