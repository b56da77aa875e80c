"""Single figures of irregularity, a file for each."""
