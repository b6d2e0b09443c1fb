"""Recordings of one scene, put on one clock."""
