"""Events: short sounds, known by their onsets. `method.py` is the recipe, `parameters.py` its numbers."""
