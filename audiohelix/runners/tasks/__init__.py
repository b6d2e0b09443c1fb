"""Calls of our own pure functions: how they are sent, and how their results come back and are kept."""
