"""The numbers of the published methods, where the papers leave them open. docs/papers.md has their worth."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PaperParameters:
    """A frame lasts 20 ms for `discover`, and 5 ms for `events`."""

    training_frames: int = 20_000  # Plenty for 20 atoms.
    motifs_per_chunk: int = 4  # Each costs as much time as the first.
    max_e_value: float = 0.05  # MEME's own mark of significance.
    chunk_letters: int = 2500  # MEME's time grows with the square of this.
    event_chunk_frames: int = 4000  # The papers' recordings, of up to 15 s, fit in one chunk.
    min_event_frames: int = 24  # Narrower sites tile an event,
    max_event_frames: int = 56  # and wider ones start in the quiet before it.
    max_event_sites: int = 20  # Given more, MEME makes one motif of two classes.


PAPER = PaperParameters()
