"""Motif discovery. `pipeline.py` is the whole of it on one screen."""
