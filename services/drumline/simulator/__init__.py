"""A simulated floor that carries out the published schedule through the HTTP interface."""
