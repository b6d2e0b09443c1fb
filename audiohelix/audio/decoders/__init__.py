"""Turn a file into samples, with libsndfile or FFmpeg. Only `audio.reader` uses this package."""
