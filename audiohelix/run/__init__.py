"""A run: the types that users get back, and their folder on disk."""
