"""Runs of syllables that recur. `syllables.py` spells the text, and `song.py` searches it."""
