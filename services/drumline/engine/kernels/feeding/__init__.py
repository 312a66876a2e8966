"""The general search where lines move too: their feeders, their starts and their filler."""
