"""The steps that every method shares, one to a file. `pipeline.py` has their order."""
