"""Takes: the same sound, made again. Start at `method.py`."""
