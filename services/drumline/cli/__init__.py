"""The commands, and the only place where services are wired together."""
