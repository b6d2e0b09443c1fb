"""The numbers of the method for phrases."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PhraseParameters:
    """A likeness is a cosine: 1 for equal sounds, and about 0 for unrelated ones."""

    # From both sources of letters
    min_sites: int = 3  # Two alike are chance, or copies.
    max_letters: int = 24  # Of a motif. MEME's time grows with it.
    # Syllables as letters
    pause_lengths: float = 4  # A pause of so many times the longer of two syllables ends a bout.
    speck_share: float = 0.33  # Of its bout's usual length. A shorter sound is a click or a fragment.
    overlap_share: float = 0.05  # Of two syllables' meetings. With more at one time, they have two singers.
    sites_averaged: int = 8  # For the sound of a syllable,
    syllable_steps: int = 8  # which has this many steps in time,
    syllable_range_db: float = 30  # and reaches this far under its peak.
    same_syllable: float = 0.85  # Likeness, from which two motifs of takes are one syllable in two forms.
    # Phrases of song
    min_syllables: int = 3  # Different ones. What follows what is in transitions.csv.
    song_rounds: int = 3  # Each searches what the phrases before it have left,
    song_chunks: int = 16  # with at most so many MEME jobs.
    song_p_value: float = 0.05  # For FIMO. Three of four syllables fit a PWM by chance nearly that often.
    variant_share: float = 0.1  # A syllable with this share of a PWM's column may stand for its commonest,
    variant_likeness: float = 0.6  # if it is this like it. Otherwise it makes another phrase.
    min_enrichment: float = 2  # Times as many sites as the syllables of each bout give in random order,
    max_chance: float = 0.001  # and the chance of that many, after Bonferroni's correction.


PHRASES = PhraseParameters()
