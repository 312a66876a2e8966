"""Makes schedules: construction, repair and search. The checker judges whatever leaves here."""
