"""The domain: plants, orders, schedules, events and their rules. No I/O and no solver."""
