"""Jobs and tasks on this machine's cores."""
