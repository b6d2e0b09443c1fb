"""The numbers of the method for copies. A frame lasts 40 ms in the usual band."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CopyParameters:
    """A similarity is a cosine between features. Scans use the numbers for matching, and those of `gaps`."""

    # Matching
    speed_step: float = 0.0125  # A share of the speed. It moves a sound by less than half a band.
    max_speed_steps: int = 4  # Broadcasters and tapes stay within 5%.
    heavy_tail_nats: float = 4  # On top of Bonferroni's correction, as the null is not quite normal.
    max_p_value: float = 3e-3  # In a scan FIMO only proposes, so it may be generous,
    max_chance_matches: int = 10_000  # as long as there is time to check them.
    # Seeds
    window_frames: int = 16  # Long enough to be rare, and short enough for a bark.
    embedding_coefficients: int = 64  # Cepstral, for each quarter of a window. Finer detail is noise.
    list_size: int = 512  # Windows on a list of the index,
    probes: int = 3  # lists that a window probes,
    max_lists: int = 1024  # and lists on the first level. Beyond that each has an index of its own.
    min_seed_similarity: float = 0.35  # Less is not worth a test.
    min_seed_correlation: float = 0.14  # Phase-only. Unrelated windows spread by about a quarter of this.
    min_seed_detail: float = 0.4  # The same over two windows, for a pair to go before frequent sounds.
    same_sound_share: float = 0.7  # Of a pair's Fisher z. A third sound that has it is likely theirs.
    # Query expansion
    waves: int = 6  # Of seeds. Each knows what those before it found.
    candidates_per_site: int = 10  # So a cluster can grow tenfold in one search.
    template_sites: int = 20  # Their mean has next to none of their backgrounds.
    min_similarity: float = 0.12  # Less is never significant.
    clean_similarity: float = 0.8  # Of copies that have little other sound over them.
    faint_similarity: float = 0.6  # Copies that are less alike lie under other sound as loud.
    exact_similarity: float = 0.9  # Takes seldom come as close.
    typical_share: float = 0.5  # Of the similarity of a cluster's best few, that a further site needs.
    max_frames_at_other_speeds: int = 200  # A longer sound would drift by several frames.
    # Extension
    agreement_sites: int = 12  # The best so many say where a sound ends.
    agreement_share: float = 0.2  # Of the agreement at a sound's core. A frame with more belongs to it.
    max_pause_frames: int = 20  # Within one sound. It is the X of the X-drop.
    max_gap_frames: int = 50  # A site that lacks so much of a sound, or 40% of it, is only a part.
    context_frames: int = 12  # On each side of a site, to show its background.
    beat_similarity: float = 0.45  # Of one tick to the next,
    max_beat_frames: int = 50  # which comes at most this much later.
    # Copy, take or hiss
    coherence_samples: int = 17_640  # Of a site, whose waveform is compared: 0.8 s in the usual band.
    coherence_deviations: float = 14  # Of the correlation between two noises. Takes seldom pass 11.
    click_correlation: float = 0.6  # Enough at one speed, as a click is too short for that certainty.
    plain_correlation: float = 0.85  # Enough without whitening, which raises the noise around a whistle.
    max_reversed_share: float = 0.6  # Of its similarity, that a take keeps backwards. A hum keeps all.
    hiss_db: float = 25  # Under the recording's peak. A copy of louder noise, such as rain, is of interest.
    steady_db: float = 4.2  # Steady noise rises less, in 4 frames of 2 bands, over 99% of the time.
    stands_out_db: float = 8  # Above the frames around it, in some band. Hiss never does.
    # Ranking
    scene_frames: int = 250  # Sites this close are one scene, and count as little more than one.
    reel_frames: int = 15_000  # A long recording counts as one file for every ten minutes.
    scene_discount: float = 1.5  # The nth scene of a reel counts for n to the minus this.
    covered_share: float = 0.4  # Of a site. If better clusters hold that much, it is theirs.
    # Description
    max_pwm_frames: int = 40  # MEME's time grows with the width.
    band_tail_share: float = 0.02  # Of the agreement, that may lie beyond each end of a site's band.


COPIES = CopyParameters()
