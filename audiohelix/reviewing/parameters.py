"""The numbers by which a review compares sounds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReviewParameters:
    """A distance is 0 for equal sounds, and about 1.4 for unrelated ones."""

    # A sound's patch. Reviews keep some for `scan`, so a change here needs a new `exemplars.VERSION`.
    steps: int = 12  # In time, however long the sound is.
    rows_per_octave: float = 14  # Above the knee of the axis. That gives the usual band 48.
    range_db: float = 35  # Faint and loud sounds show the same depth.
    least_range_db: float = 15  # A clip that is trimmed to its sound has no noise to measure.
    noise_factor: float = 2  # Times the quietest fifth of the surroundings, which is taken off.
    pre_emphasis_db: float = 3  # For each octave, so that consonants count.
    outside_band_db: float = 1  # Lost with each row outside the site's band, where others sing.
    envelope_share: float = 0.7  # Of the broad shape of the spectrum, which is the microphone's, taken off.
    envelope_rows: float = 5  # How broad that is.
    duration_weight: float = 0.5  # Distance, for each factor of e between two sounds' lengths.
    # Offers
    candidates: int = 3000  # Sounds that are read for a motif's offers, in a few seconds.
    examples: int = 300  # Of its own sites that offers are learned from, and as many that are not its own.
    reach: float = 0.5  # The distance up to which an answer says something of another sound.
    reach_in_recording: float = 0.8  # Further, for one recording mostly holds the same few callers.
    ridge: float = 0.1  # An answer may be wrong.
    # Splits
    split_sample: int = 1000  # Sites in the graph. The others join their nearest.
    split_neighbours: int = 10  # More would bridge a narrow gap.
    smallest_half: float = 0.05  # Of the sites. Fewer are outliers, which are rejected sooner than parted.
    # Scans
    exemplars: int = 200  # Kept for each motif that gave sites away, and for each that took them.
    votes: int = 3  # The nearest exemplars, whose fate a scanned sound shares.
    surest_similarity: float = 0.85  # A spare sound that is this like an accepted one always joins it.


REVIEW = ReviewParameters()
