"""The recipe for phrases of syllables.

MEME is given the stretches around each seed. It settles where the phrase begins and ends, which stretches
have it, and which syllables may stand in each place. FIMO finds its other places, and a site with a syllable
that sounds unlike the usual one is thrown out. Phrases then claim their sites, the best first.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, islice

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.seeds import Seed, find_seeds, worth
from audiohelix.motifs.methods.phrases.significance import RandomOrder
from audiohelix.motifs.methods.phrases.syllables import likeness, stand_ins
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.fimo import Fimo
from audiohelix.motifs.steps.meme import Chunk, Meme
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import BOX, Pattern
from audiohelix.runners.base import Runner
from audiohelix.suite.meme import MemeOptions
from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.intervals import non_maximum_suppression


def find(text: Text, meme: Meme, fimo: Fimo, runner: Runner, settings: Settings) -> list[Pattern]:
    chance, least = RandomOrder.of(text), max(PHRASES.min_sites, settings.min_sites)
    seeds = list(islice(find_seeds(text, chance, least), PHRASES.max_chunks))
    aligned = [
        replace(each, kind="phrase", max_p_value=PHRASES.max_p_value)
        for each in align(seeds, text, meme, settings.seed)
        if len(set(each.pwm.argmax(axis=1))) >= PHRASES.min_syllables
    ]
    tested = [
        replace(each, significance=chance.significance(_allowed(text, each), len(each.hits)))
        for each in _checked(text, aligned, fimo)
    ]

    def stands(pattern: Pattern) -> bool:
        if not pattern.significance or len(pattern.hits) < least:
            return False
        seconds = _usual_length(text, pattern) * text.analysis.hop_seconds
        return (settings.min_duration or 0) <= seconds <= (settings.max_duration or np.inf)

    return [_described(text, each) for each in _claim(text, tested, stands).values()]


def scan(text: Text, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored phrases with their sites in this text."""
    checked = _checked(text, [replace(each, hits=make_hits([], [])) for each in patterns], fimo)
    claimed = _claim(text, checked, lambda _: True)
    return [_placed(text, claimed.get(at) or replace(x, hits=x.hits[:0])) for at, x in enumerate(checked)]


def align(seeds: Sequence[Seed], text: Text, meme: Meme, random_seed: int) -> list[Pattern]:
    """MEME's step. Left to itself it tries only some widths, and would stop a syllable or two short."""
    chunks, every_width = [], ("-allw", "-nomatrim")
    for seed in seeds:
        widest = min(max(end - start for _, start, end in seed.stretches), PHRASES.max_letters)
        options = MemeOptions(
            "zoops", 1, PHRASES.min_syllables, widest, markov_order=0, seed=random_seed, extra=every_width
        )
        chunks.append(Chunk(seed.stretches, options))
    return list(chain(*meme(chunks)))


def _allowed(text: Text, pattern: Pattern) -> np.ndarray:
    """Columns x letters: whether a syllable may stand in that place."""
    usual = (pattern.pwm >= PHRASES.variant_share) & stand_ins(text.dictionary, pattern.pwm.argmax(axis=1))
    return usual @ (likeness(text.dictionary) >= PHRASES.same_syllable)


def _checked(text: Text, patterns: Sequence[Pattern], fimo: Fimo) -> list[Pattern]:
    """With those of its own hits and FIMO's in which each syllable sounds as it should."""
    alike, checked = likeness(text.dictionary), []
    matches = fimo([replace(each, pwm=each.pwm @ (alike >= PHRASES.same_syllable)) for each in patterns])
    for pattern, found in zip(patterns, matches, strict=True):
        columns = np.arange(len(pattern.pwm))
        hits, rows = text.rows(np.concatenate([found, pattern.hits]), len(columns))
        letters = text.letters[rows[:, None] + columns]
        typical = text.frames["similarity"][rows[:, None] + columns]
        hits["similarity"] = (typical * alike[pattern.pwm.argmax(axis=1), letters]).mean(axis=1)
        true = _allowed(text, pattern)[columns, letters].all(axis=1)
        true &= hits["similarity"] >= pattern.min_similarity
        checked.append(replace(pattern, hits=hits[true][non_maximum_suppression(rows[true], len(columns))]))
    return checked


def _claim(text: Text, patterns: Sequence[Pattern], stands: Callable[[Pattern], bool]) -> dict[int, Pattern]:
    """Those that get sites, by their numbers and best first. A syllable goes to one site at most."""
    taken = np.zeros(len(text.letters), bool)

    def left_to(number: int) -> Pattern:
        pattern = patterns[number]
        return replace(pattern, hits=pattern.hits[~taken[_letter_rows(text, pattern)].any(axis=1)])

    def gain(number: int) -> float:
        pattern = left_to(number)
        return worth(len(pattern.hits), len(pattern.pwm)) * stands(pattern)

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


def _described(text: Text, pattern: Pattern) -> Pattern:
    length = round(_usual_length(text, pattern))
    return _placed(text, replace(pattern, length=length, stretch=length / len(pattern.pwm)))


def _placed(text: Text, pattern: Pattern) -> Pattern:
    letters, boxes = text.frames[_letter_rows(text, pattern)], np.zeros(len(pattern.hits), BOX)
    for name, extreme in (("start", np.min), ("end", np.max), ("low_hz", np.min), ("high_hz", np.max)):
        boxes[name] = extreme(letters[name], axis=1)
    boxes["position"] = np.nan
    return replace(pattern, boxes=boxes, letter_starts=letters["start"] - boxes["start"][:, None])
