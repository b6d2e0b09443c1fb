"""The recipe for phrases of syllables.

The strophes that hold a common k-mer are a chunk. MEME settles where the phrase begins and ends, and which
syllables may stand in each place. FIMO finds it in all bouts, and a site with a syllable that sounds unlike
the usual one is thrown out. Phrases then claim their sites, and the next round searches what is left.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.significance import RandomOrder
from audiohelix.motifs.methods.phrases.strophes import with_strophes_apart
from audiohelix.motifs.methods.phrases.syllables import likeness
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import ALIGNED_SITES, Chunk, Meme
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import BOX, Pattern
from audiohelix.runners.base import Runner
from audiohelix.sequencing.fasta import BREAK
from audiohelix.suite.meme import MemeOptions
from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.intervals import non_maximum_suppression
from audiohelix.toolbox.kmers import repeated_kmers
from audiohelix.toolbox.sampling import end_to_end_sample


def find(text: Text, meme: Meme, fimo: Fimo, runner: Runner, settings: Settings) -> list[Pattern]:
    chance, least = RandomOrder.of(text), max(PHRASES.min_sites, settings.min_sites)
    strophes, rows = with_strophes_apart(text.frames)
    variants = likeness(text.dictionary) >= PHRASES.variant_likeness
    taken, phrases = text.letters == BREAK, list[Pattern]()

    def stands(pattern: Pattern) -> bool:
        if len(pattern.hits) < least or len(set(pattern.pwm.argmax(axis=1))) < PHRASES.min_syllables:
            return False
        seconds = _usual_length(text, pattern) * text.analysis.hop_seconds
        fits = (settings.min_duration or 0) <= seconds <= (settings.max_duration or np.inf)
        return fits and chance.significance(_allowed(text, pattern), len(pattern.hits)) > 0

    for _ in range(PHRASES.song_rounds):
        seeded = _around_seeds(np.where(taken[rows], BREAK, strophes), variants, chance, least)
        chunks = [
            Chunk(text.stretches(rows[starts], rows[ends - 1] + 1), _options(ends - starts, settings.seed))
            for starts, ends in islice(seeded, PHRASES.song_chunks)
        ]
        found = [
            replace(each, kind="phrase", max_p_value=PHRASES.song_p_value) for each in chain(*meme(chunks))
        ]
        if not (new := _claim(text, _checked(text, found, fimo), taken, stands)):
            break
        phrases += new.values()
    return [_described(text, each, chance) for each in phrases]


def scan(text: Text, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored phrases with their sites in this text."""
    checked = _checked(text, patterns, fimo)
    claimed = _claim(text, checked, text.letters == BREAK, lambda _: True)
    return [_placed(text, claimed.get(at) or replace(x, hits=x.hits[:0])) for at, x in enumerate(checked)]


def _worth(sites: int, letters: int) -> float:
    """A whole song comes before its first half, though that is heard more often, but a rare coda does not."""
    return letters * math.log1p(sites)


def _around_seeds(
    letters: np.ndarray, variants: np.ndarray, chance: RandomOrder, least: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The starts and ends of each chunk's stretches. They leave out the seeds of the chunks before it."""
    seeds = list(repeated_kmers(letters, range(PHRASES.min_syllables, PHRASES.max_letters + 1), least))
    taken = letters == BREAK

    def free(starts: np.ndarray, length: int) -> np.ndarray:
        return starts[~taken.take(starts[:, None] + np.arange(length), mode="clip").any(axis=1)]

    def gain(number: int) -> float:
        length, starts = seeds[number]
        return _worth(sites, length) if (sites := len(free(starts, length))) >= least else 0

    for number in lazy_greedy(len(seeds), gain):
        length, starts = seeds[number]
        seed = letters[starts[0] :][:length]
        if chance.significance_of_kmer(seed, len(free(starts, length))) > 0:
            starts = free(np.flatnonzero(variants[seed[0], letters]), length)
            starts = starts[variants[seed, letters[starts[:, None] + np.arange(length)]].all(axis=1)]
            walls, some = np.append(-1, np.flatnonzero(taken)), end_to_end_sample(starts, ALIGNED_SITES)
            after, reach = np.searchsorted(walls, some), PHRASES.max_letters - length
            yield (
                np.maximum(walls[after - 1] + 1, some - reach),
                np.minimum(walls[after], some + length + reach),
            )
            taken[starts[:, None] + np.arange(length)] = True


def _options(lengths: np.ndarray, seed: int) -> MemeOptions:
    """Left to itself, MEME tries only some widths, and would stop a syllable or two short."""
    widest = min(int(lengths.max()), PHRASES.max_letters)
    return MemeOptions(
        "zoops", 1, PHRASES.min_syllables, widest, markov_order=0, seed=seed, extra=("-allw", "-nomatrim")
    )


def _allowed(text: Text, pattern: Pattern) -> np.ndarray:
    """Columns x letters: whether a syllable may stand in that place."""
    alike, consensus = likeness(text.dictionary), pattern.pwm.argmax(axis=1)
    usual = (pattern.pwm >= PHRASES.variant_share) & (alike[consensus] >= PHRASES.variant_likeness)
    return usual @ (alike >= PHRASES.same_syllable)


def _checked(text: Text, patterns: Sequence[Pattern], fimo: Fimo) -> list[Pattern]:
    """With FIMO's hits in which each syllable sounds as it should. FIMO is told of those that sound alike."""
    alike, checked = likeness(text.dictionary), []
    matches = fimo([replace(each, pwm=each.pwm @ (alike >= PHRASES.same_syllable)) for each in patterns])
    for pattern, found in zip(patterns, matches, strict=True):
        columns = np.arange(len(pattern.pwm))
        hits, rows = text.rows(found, len(columns))
        letters = text.letters[rows[:, None] + columns]
        hits["similarity"] = alike[pattern.pwm.argmax(axis=1), letters].mean(axis=1)
        true = _allowed(text, pattern)[columns, letters].all(axis=1)
        true &= hits["similarity"] >= pattern.min_similarity
        checked.append(replace(pattern, hits=hits[true][non_maximum_suppression(rows[true], len(columns))]))
    return checked


def _claim(
    text: Text, patterns: Sequence[Pattern], taken: np.ndarray, stands: Callable[[Pattern], bool]
) -> dict[int, Pattern]:
    """Those that get sites, by their numbers and best first. A syllable that a site holds is `taken`."""

    def left_to(number: int) -> Pattern:
        pattern = patterns[number]
        return replace(pattern, hits=pattern.hits[~taken[_letter_rows(text, pattern)].any(axis=1)])

    def gain(number: int) -> float:
        pattern = left_to(number)
        return _worth(len(pattern.hits), len(pattern.pwm)) * stands(pattern)

    claimed = {}
    for number in lazy_greedy(len(patterns), gain):
        claimed[number] = left_to(number)
        taken[_letter_rows(text, claimed[number])] = True
    return claimed


def _letter_rows(text: Text, pattern: Pattern) -> np.ndarray:
    return text.rows(pattern.hits, len(pattern.pwm))[1][:, None] + np.arange(len(pattern.pwm))


def _usual_length(text: Text, pattern: Pattern) -> float:
    rows = _letter_rows(text, pattern)
    return float(np.median(text.frames["end"][rows[:, -1]] - text.frames["start"][rows[:, 0]]))


def _described(text: Text, pattern: Pattern, chance: RandomOrder) -> Pattern:
    length = round(_usual_length(text, pattern))
    significance = chance.significance(_allowed(text, pattern), len(pattern.hits))
    return _placed(
        text, replace(pattern, length=length, stretch=length / len(pattern.pwm), significance=significance)
    )


def _placed(text: Text, pattern: Pattern) -> Pattern:
    letters, boxes = text.frames[_letter_rows(text, pattern)], np.zeros(len(pattern.hits), BOX)
    for name, extreme in (("start", np.min), ("end", np.max), ("low_hz", np.min), ("high_hz", np.max)):
        boxes[name] = extreme(letters[name], axis=1)
    boxes["position"] = np.nan
    return replace(pattern, boxes=boxes, letter_starts=letters["start"] - boxes["start"][:, None])
