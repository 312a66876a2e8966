"""Cutters that feed a furnace which must never run dry: Qiao et al., 2023."""
