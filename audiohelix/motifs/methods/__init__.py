"""The ways to propose chunks for MEME, one to a folder. `base.py` is what each gives the pipeline."""
