"""A flow shop whose jobs share setups in family lots: the furniture case study."""
