"""Correct a run: the verbs of a review, and the server that offers them in a browser."""
