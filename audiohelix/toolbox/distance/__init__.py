"""How alike two sounds are."""
