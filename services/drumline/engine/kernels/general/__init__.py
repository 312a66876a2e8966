"""Compiled search over the general model: any stages, with calendars and live state."""
