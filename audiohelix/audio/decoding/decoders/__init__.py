"""Turn a file into samples, with libsndfile or FFmpeg. Only `reader.py` uses this package."""
