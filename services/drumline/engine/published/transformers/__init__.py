"""Unrelated benches and furnaces that batch by recipe: the transformer paper of 2019."""
