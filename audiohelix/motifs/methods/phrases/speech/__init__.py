"""Frames as letters: the words and phrases of running speech. `method.py` has the recipe."""
