"""The numbers of the method for phrases of song."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PhraseParameters:
    """A likeness is a cosine: 1 for equal sounds, and about 0 for unrelated ones."""

    # The sound of a syllable
    sites_averaged: int = 8  # It is the mean of so many takes,
    syllable_steps: int = 8  # has this many steps in time,
    syllable_range_db: float = 30  # and reaches this far under its peak.
    same_syllable: float = 0.85  # Likeness, from which two motifs of takes are one syllable in two forms.
    # Bouts
    pause_lengths: float = 4  # A pause of so many times the longer of two syllables ends a bout.
    speck_share: float = 0.33  # Of its bout's usual length. A shorter sound is a click or a fragment.
    overlap_share: float = 0.05  # Of two syllables' meetings. With more at one time, they have two singers.
    usual_share: float = 0.25  # Of the rarer of two syllables' takes. So many make an order the usual one.
    # Bubbles
    heard_likeness: float = 0.4  # The audio in its place must be this like it, which a pause is not,
    heard_margin: float = 0.1  # and no other syllable may fit better by more than this.
    # Phrases
    min_sites: int = 3  # Two alike are chance, or copies.
    min_syllables: int = 3  # Different ones. What follows what is in transitions.csv.
    max_letters: int = 24  # MEME's time grows with the width.
    max_chunks: int = 48  # MEME jobs, and so phrases. A finch needs about five.
    max_p_value: float = 0.05  # For FIMO. Three of four syllables fit a PWM by chance nearly that often.
    variant_share: float = 0.1  # A syllable with this share of a PWM's column may stand for its commonest,
    variant_likeness: float = 0.6  # if it is this like it. Otherwise it makes another phrase.
    min_enrichment: float = 2  # Times as many sites as the syllables of each bout give in random order,
    max_chance: float = 0.001  # and the chance of that many, after Bonferroni's correction.


PHRASES = PhraseParameters()
