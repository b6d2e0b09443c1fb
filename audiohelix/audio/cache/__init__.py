"""Spectrograms on disk, computed a piece at a time, so that no file is decoded twice."""
