"""Which sounds are of one type."""
