"""The characteristic textures of a piece, from the spectrum of a graph of its segments."""
