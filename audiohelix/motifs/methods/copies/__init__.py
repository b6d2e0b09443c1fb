"""Copies: one recording of a sound, heard again. `method.py` is the recipe, `parameters.py` its numbers."""
