"""Frames from a pretrained speech model. Only `network.py` imports PyTorch, and only when it runs."""
