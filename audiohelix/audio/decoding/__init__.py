"""From a file to samples. Start at `reader.py`."""
