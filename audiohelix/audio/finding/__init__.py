"""Find the audio files under what a user names, and tell copies of one file apart."""
