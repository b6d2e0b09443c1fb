"""Calls of the binaries: how they are tried again, and how their results are kept."""
