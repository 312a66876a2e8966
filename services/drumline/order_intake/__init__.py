"""The one writer of facts: validates, de-duplicates and numbers events."""
