"""Events: short sounds, told apart by what they add at their onset. Start at `method.py`."""
