"""Discover and scan for motifs, map their sites to time, and keep the run on disk."""
