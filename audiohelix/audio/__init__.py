"""Find and decode files, compute features, cut clips."""
