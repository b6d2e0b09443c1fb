"""Phrases: what recurs with no silence to mark it. `song.py` and `speech.py` are the two recipes.

Both go the same way: an index of k-mers proposes chunks, MEME settles each motif's width and first sites,
FIMO finds its other places, and a check by sound throws out the false ones.
"""
