"""The numbers of the method for events. A frame lasts 10 ms in the usual band."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EventParameters:
    """A strength is spectral flux, in dB. A similarity is at most 1.

    Stored runs are scanned with the numbers of the first four parts and `min_frames`, so those must stay.
    """

    # Onsets
    flux_spans: tuple[tuple[int, float], ...] = ((2, 0.5), (6, 0.65))  # Frames and weights: clicks, barks.
    flux_before_frames: int = 4  # What a rise is measured from.
    flutter_db: float = 1  # Steady noise rises by this much all the time.
    min_gap_frames: int = 3  # Between two onsets.
    min_strength: float = 1.5  # Noise reaches this now and then, so a class must vouch for such an onset.
    clear_strength: float = 4  # Steady noise never reaches this.
    attack_frames: int = 8  # An onset this soon after another is a part of it.
    rival_share: float = 0.4  # A next onset with this share of an event's strength ends the event.
    tail_frames: int = 30  # A weaker one this soon may be the event's own tail.
    # Distance
    span_edges: tuple[int, ...] = (0, 1, 2, 4, 6, 9, 13, 18)  # Frames after the onset. The attack tells most.
    decay_share: float = 0.7  # Of one span's power in the next, where another event hides that.
    shape_range_db: float = 25  # Faint and loud events show the same depth.
    centring_share: float = 0.6  # Of a shape's mean that is taken out. All of it would lose its width.
    envelope_bands: int = 10  # About an octave each.
    envelope_weight: float = 0.6  # Takes of one sound share their envelope, and a kick and a snare do not.
    # A mixture holds a part if
    part_level_db: float = 2.5  # the part's loudest cells are this near their usual level,
    part_missing_db: float = 1  # no more than this of the part is missing,
    added_db: float = 6  # and something else stands this far over it,
    added_shares: tuple[float, float] = (0.2, 0.45)  # in so much of the spectrum or of what is heard.
    # Significance
    min_similarity: float = 0.4  # Of an event to its class, and of faint events to each other.
    min_strength_share: float = 0.25  # Of a typical event's. Less is an echo, or the background.
    min_faint_events: int = 5  # A class with no clear event needs so many,
    min_faint_strength: float = 2.4  # of this median strength,
    max_remainder_share: float = 0.3  # that die away to this share of their height. A swell does not.
    max_p_value: float = 0.02  # FIMO only proposes, so it may be generous.
    reach_frames: int = 5  # How far FIMO's match may lie from the onset.
    # Clustering
    sample_size: int = 300  # Onsets of which all pairs are compared,
    rounds: int = 4  # and how often, so that a rare sound has its turn after the common ones.
    neighbours: int = 4  # In the graph for Paris. The normalised cut is taken over three times as many.
    min_cut: float = 0.35  # A normalised cut above this is no bottleneck, so Paris merges across it.
    merge_similarity: float = (
        0.89  # Of two clusters, plus 1 less their own. Tick and tock merge, two drums not.
    )
    merge_relaxation: float = 0.13  # That threshold falls by up to this,
    full_cut: float = 0.5  # which it reaches at this normalised cut.
    max_cohesion: float = 0.72  # Near copies must not make the next take of their sound look foreign.
    min_events: int = 3  # Two are alike by chance.
    max_in_tails_share: float = 0.7  # What is heard only in the tails of other events is a part of those.
    max_classes: int = 12  # Where the user names no number.
    # Sites
    min_frames: int = 6  # A narrower PWM matches everywhere.
    max_frames: int = 64  # What rings for longer is no part of the event.
    died_away_share: float = 0.15  # Of its range of level, at which an event ends.


EVENTS = EventParameters()
