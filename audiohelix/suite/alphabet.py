"""The symbols that stand for sounds, and MEME's alphabet file.

A custom alphabet avoids the protein alphabet's priors, which mean nothing for sound.
"""

import string

LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits
"""In MEME's own order, so that letter `i` is column `i` of a PWM in an alphabet of any size."""
MASK = "?"
"""MEME's wildcard. FIMO passes over windows that hold it; MEME gives it no evidence either way."""


def alphabet_file(letters: str) -> bytes:
    if len(letters) < 2 or not LETTERS.startswith(letters):
        raise ValueError(f"An alphabet is the first 2 to {len(LETTERS)} of LETTERS, not {letters!r}.")
    return "\n".join(['ALPHABET "Sound"', *letters, ""]).encode()
