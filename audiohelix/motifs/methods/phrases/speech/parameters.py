"""The numbers of the method for words. Frames are about 20 ms apart, and a similarity is a cosine."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WordParameters:
    # Utterances
    window_seconds: float = 10  # Levels are judged, and speech is told, within so long a stretch.
    range_db: float = 28  # An utterance lies within this of the window's peak,
    floor_db: float = 6  # and this far over its quietest twentieth.
    pause_frames: int = 9  # A shorter pause is the closure of a consonant.
    # Running speech
    unbroken_frames: int = 45  # A longer utterance is seldom one word or one call.
    voice_hz: float = 1200  # A vowel has its power below this, and a bird's syllable above.
    usual_share: float = 0.7  # Of a window's sound that is unbroken, and of its power that is that low.
    movement_db: float = 2.2  # Of the spectrum's shape, at the rate of syllables. Music has under 2.
    vote_seconds: float = 60  # Speech is where most of so much sound passes those tests.
    min_seconds: float = 20  # Less speech than this cannot fill an alphabet.
    breath_seconds: float = 2  # What is heard this near to speech is its breaths and clicks.
    # Letters
    compression: float = 0.1  # The exponent of root cepstra, which heed noise less than MFCCs do.
    cepstra: int = 16
    context_frames: int = 2  # On each side, whose cepstra are stacked with a frame's own.
    frame_axes: int = 64  # Principal axes of a model's frames. Cepstra get half as many.
    frame_whitening: float = 0.5
    letter_penalty: float = 0.3  # Similarity that a change of letter must gain. It leaves 15 a second.
    # Chunks
    sample_letters: int = 24_000  # Words are learned from about half an hour, and then sought in all.
    chunks: int = 300  # MEME jobs. With half as many, rivals are missing, and F falls by 0.05.
    chunk_sites: int = 16  # MEME's time is quadratic in these,
    flank_letters: int = 3  # and in the letters on each side of the seed.
    # Words
    min_frames: int = 4
    max_frames: int = 75
    max_letters: int = 20
    word_steps: int = 5  # A segment is the means of so many equal parts,
    word_axes: int = 128  # on so many principal axes.
    length_weight: float = 0.1  # Similarity lost, for the square of the log of the ratio of two lengths.
    filler_similarity: float = 0.55  # What a frame scores where it is in no word.
    word_penalty: float = 1.5  # Frames' worth of similarity that a word must gain,
    edge_weight: float = 0.5  # and what each end earns for a standard deviation of prominence.
    same_word: float = 0.9  # Two clusters are one if so alike, as a share of their likeness within.
    pair_share: float = 0.5  # Two words are one if so much of each is said right beside the other.
    rounds: int = 5  # Of segmental k-means.
    site_similarity: tuple[float, float] = (0.65, 0.75)  # A site needs the median of all, within these.


WORDS = WordParameters()
