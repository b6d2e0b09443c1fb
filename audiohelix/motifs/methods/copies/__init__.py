"""Copies: one recording of a sound, heard again. Start at `method.py`."""
