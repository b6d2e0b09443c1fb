"""The numbers of the method for takes. A frame lasts 4 ms in the usual band."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TakeParameters:
    """A weight is a sum of dB over cells. A distance is 0 for equal takes, and 1.4 for unrelated ones.

    Stored runs are scanned with the numbers of the first four parts, so those must stay as they are.
    What a scan lists in `sounds.csv` also depends on `foreground_share` and `max_radius`.
    """

    # Noise
    noise_window_frames: int = 2048  # Longer than a call, and shorter than a change of weather.
    noise_range_db: float = 60  # Lower than this is noise, also in digital silence.
    false_alarm_share: float = 0.003  # Of the cells of steady noise, that count as sound.
    # Segmentation
    min_component_weight: float = 10  # Specks only cost time.
    min_weight: float = 150  # A fainter take has no shape to compare.
    max_frames: int = 1000  # What lasts longer is wind or traffic.
    dip_db: float = 12  # Syllables that touch have a dip this deep between them.
    tail_db: float = 22  # A syllable ends this far under its peak,
    tail_share: float = 0.43  # or this share of its height. The rest is reverberation.
    call_tail_share: float = 0.33  # Long frames smear the background onto a call, so it ends higher.
    harmonic_range_db: float = 10  # A fainter overtone does not move a take's ends.
    max_length_ratio: float = 8  # A call under a passing car is a take of its own,
    brief_frames: int = 12  # but a speck within a call is not.
    edge_click_frames: int = 4  # The cut at either end of a recording is a click. Closer takes touch.
    echo_seconds: float = 0.03  # An echo comes this soon,
    echo_loss_db: float = 4  # and is this much fainter
    echo_share: float = 0.6  # in the bands that hold this share of it.
    word_tail_db: float = 36  # A word reaches lower, for its consonants.
    word_range_db: float = 33  # A fainter part does not move a word's ends.
    word_pause_frames: int = 50  # The closure before a plosive is shorter.
    min_word_frames: int = 35  # A shorter bout is a syllable.
    max_word_parts: int = 6  # A bout with more is song.
    call_scale: int = 4  # Frames to one, in which the pulses of a call run together,
    whistle_scale: int = 10  # and in ultrasound, where a rat calls for 3 s.
    # Features
    shape_range_db: float = 45  # Faint and loud takes show the same depth.
    pre_emphasis_db: float = 15  # From the lowest band to the highest, so that consonants count.
    level_weight: float = 0.4  # The course of loudness changes with the distance,
    mean_weight: float = 0.3  # and the mean spectrum with the microphone.
    subtracted_share: float = 0.8  # Of the noise, in spectral subtraction.
    spectral_floor_share: float = 0.5  # Of the noise. What subtraction leaves under it is flutter.
    clip_frames: int = 400  # A file this short may be trimmed to its sound, and then shows no noise.
    band_range_db: float = 25  # A site's band lies this close to its top. An edge this high stands out.
    # Distance and exemplars
    warp_band_steps: int = 4  # More would let any two contours meet.
    warp_penalty: float = 0.05  # Distance, for each step off the diagonal.
    duration_penalty: float = 0.1  # Distance, for each factor of e between two takes' lengths.
    list_size: int = 256  # Takes on a list of the index,
    probes: int = 6  # and lists that a take probes.
    exemplars: int = 40  # Takes that stand for a motif, and neighbours that warping checks.
    votes: int = 3  # The nearest exemplars, whose mean distance counts.
    # Levels
    word_share: float = 0.75  # Where this share of the sound's weight is in words, it is cut into words.
    min_clip_band: float = 4  # Top over bottom. Clips of narrower sounds are of birds or insects.
    shape_lead: float = 0.9  # Clips go by timbre, unless shapes lie nearer than this times their timbres.
    foreground_share: float = 0.75  # Of a recording's usual height. What is lower is its background.
    # Clustering
    ward_height: float = 0.9  # Times the sixth root of their number: where the tree of timbres is cut.
    sample_size: int = 8000  # Takes that are clustered at a time, in seconds of work,
    rounds: int = 3  # and how often, so that a rare sound has its turn after the common ones.
    neighbours: int = 12  # In the graph. More would reach into other sounds.
    min_takes: int = 4  # Fewer are alike by chance.
    min_cut: float = 0.35  # A normalised cut above this is no bottleneck, so Paris merges across it.
    merge_distance: float = 0.33  # Clusters whose centroids are this close are one.
    merge_relaxation: float = 0.45  # That distance rises by up to this,
    full_cut: float = 0.1  # which it reaches at this normalised cut.
    min_cut_share: float = 0.3  # Of their outward edges, which clusters wider than `max_radius` must share.
    # Significance
    min_edge_db: float = 8  # A sound starts, stops or has a pitch. Noise that swells does none of those.
    min_take_edge_db: float = 4.5  # Takes with less would drag a small cluster down, so none is sampled.
    decoy_shift_bands: int = 3  # Enough to make it another sound.
    intrinsic_dimension: float = 8  # Half the distance is taken to be 2 to this power times as rare.
    # The distance up to which a motif takes new sites
    radius_deviations: float = 4.5  # Robust standard deviations above that of its exemplars,
    min_radius: float = 0.45  # but with room around near copies,
    max_radius: float = 0.8  # and none for what is another sound.


TAKES = TakeParameters()
