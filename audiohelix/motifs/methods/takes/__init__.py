"""Takes: the same sound, made again. `method.py` is the recipe, and `parameters.py` has its numbers."""
