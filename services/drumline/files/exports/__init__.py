"""Schedules for people: CSV, xlsx and HTML."""
