"""Follows each physical copy of each tool through storage, use, turnaround and outages."""
