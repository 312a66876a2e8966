"""Lay-up cells, molds and autoclaves on a fixed programme: Azami, 2016."""
