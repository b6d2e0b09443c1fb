"""Segmenting, distances, neighbours and clustering, as plain functions over arrays.

Nothing here knows of files, runs or MEME. A function is named for its published technique, and says where it
departs from it. The numbers to call it with are in each method's `parameters.py`.

- A spectrogram is frames x bands, of power unless its name says dB. A patch is a stretch of one.
- A span is a start and an end, in frames, and leaves out its end.
- A cluster is an array of the indices of its members.
"""
