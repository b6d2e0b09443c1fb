"""The recipe for words.

The places of a common k-mer, with a few letters on each side, are a chunk. MEME settles how wide the word is
and which of them have it. Those sites start a template of its sound, the templates compete for the speech,
and each word keeps the places where it fits well. FIMO gives each site's p-value.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any

import numpy as np

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.speech.letters import Speech
from audiohelix.motifs.methods.phrases.speech.lexicon import TOKEN, Lexicon, find_tokens, learn_lexicon
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.motifs.methods.phrases.speech.segments import Passage, passages
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.fimo import Fimo, with_p_values
from audiohelix.motifs.steps.meme import Chunk, Meme
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import BOX, Pattern
from audiohelix.runners.base import Runner
from audiohelix.sequencing.fasta import BREAK
from audiohelix.suite.meme import MemeOptions
from audiohelix.toolbox.greedy import lazy_greedy
from audiohelix.toolbox.kmers import repeated_kmers
from audiohelix.toolbox.sampling import end_to_end_sample, systematic_sample

_FEWEST_LETTERS = 2  # "The" has no more.


def find(
    text: Text, meme: Meme, fimo: Fimo, runner: Runner, settings: Settings
) -> tuple[list[Pattern], Mapping[str, Any]]:
    """It also gives the whole lexicon, for `scan`: a word that is not listed still keeps its rivals true."""
    assert isinstance(text, Speech)
    every = passages(text)
    sample = systematic_sample(every, max(1, len(every) * WORDS.sample_letters // len(text.letters)))
    if not (found := list(chain(*meme(list(islice(_chunks(text, sample, settings.seed), WORDS.chunks)))))):
        return [], {}
    first_sites = [(text.rows(each.hits, len(each.pwm))[1], len(each.pwm)) for each in found]
    ((lexicon, origins),) = runner.map(partial(learn_lexicon, sample), [first_sites], "Learning words")
    words = [_held_out(each) for each in _tokens_by_word(lexicon, every, runner)]
    if not any(map(len, words)):
        return [], {}
    needed = float(np.clip(np.median(np.concatenate(words)["similarity"]), *WORDS.site_similarity))
    ranked = []
    for origin, template, tokens in zip(origins, lexicon.templates, words, strict=True):
        sure = tokens[tokens["similarity"] >= needed]
        if len(sure) >= max(PHRASES.min_sites, settings.min_sites) and _overlap(sure, *first_sites[origin]):
            pattern = replace(found[origin], kind="phrase", template=template, min_similarity=needed)
            ranked.append((sure["length"] @ (sure["similarity"] - needed), _described(text, pattern, sure)))
    shortest, longest = settings.min_duration or 0, settings.max_duration or np.inf
    best = [each for _, each in sorted(ranked, key=lambda pair: -pair[0])]
    best = [each for each in best if shortest <= each.length * text.analysis.hop_seconds <= longest]
    return with_p_values(best[: settings.max_motifs], fimo), lexicon._asdict()


def scan(text: Text, patterns: Sequence[Pattern], fimo: Fimo, runner: Runner) -> list[Pattern]:
    """Stored words with their sites in this text."""
    assert isinstance(text, Speech)
    if not patterns:
        return []
    lexicon = Lexicon(*(text.learned[name] for name in Lexicon._fields))
    words, found = _tokens_by_word(lexicon, passages(text), runner), []
    for pattern in patterns:
        tokens = words[np.abs(lexicon.templates - pattern.template).sum(axis=1).argmin()]
        found.append(_placed(text, pattern, tokens[tokens["similarity"] >= pattern.min_similarity]))
    return with_p_values(found, fimo)


def _chunks(text: Speech, sample: Sequence[Passage], seed: int) -> Iterator[Chunk]:
    """Long k-mers come first, and a shorter one counts only the places that they leave."""
    rows = np.concatenate([each.row + np.arange(len(each.firsts) - 1) for each in sample])
    letters, least = text.letters[rows], PHRASES.min_sites
    kmers = list(repeated_kmers(letters, range(_FEWEST_LETTERS, WORDS.max_letters + 1), least))
    taken, breaks = np.zeros(len(rows), bool), np.append(-1, np.flatnonzero(letters == BREAK))

    def gain(number: int) -> float:
        length, starts = kmers[number]
        free = int((~taken[starts[:, None] + np.arange(length)].all(axis=1)).sum())
        return (free - 1) * length**2 * (free >= least)

    for number in lazy_greedy(len(kmers), gain):
        length, starts = kmers[number]
        taken[starts[:, None] + np.arange(length)] = True
        starts = end_to_end_sample(starts, WORDS.chunk_sites)
        after = np.searchsorted(breaks, starts)
        firsts = np.maximum(breaks[after - 1] + 1, starts - WORDS.flank_letters)
        ends = np.minimum(breaks[after], starts + length + WORDS.flank_letters)
        widths = _FEWEST_LETTERS, int((ends - firsts).max())
        options = MemeOptions("zoops", 1, *widths, markov_order=0, seed=seed, extra=("-nomatrim",))
        yield Chunk(text.stretches(rows[firsts], rows[ends - 1] + 1), options)


def _tokens_by_word(lexicon: Lexicon, every: Sequence[Passage], runner: Runner) -> list[np.ndarray]:
    found = runner.map(partial(find_tokens, lexicon), every, "Finding words")
    tokens = np.concatenate([np.zeros(0, TOKEN), *found])
    return [tokens[tokens["word"] == word] for word in range(len(lexicon.templates))]


def _held_out(tokens: np.ndarray) -> np.ndarray:
    """With each one's similarity to the mean of the others. Any three are close to their own mean."""
    held_out, own = tokens.copy(), tokens["similarity"]
    total = own.sum()  # The length of the sum of their embeddings.
    held_out["similarity"] = (own * total - 1) / np.sqrt(np.maximum(total**2 - 2 * own * total + 1, 1e-9))
    return held_out[: len(tokens) * (len(tokens) > 1)]


def _overlap(tokens: np.ndarray, starts: np.ndarray, width: int) -> bool:
    """Whether a word is still at some of MEME's sites. If not, MEME's PWM is that of another sound."""
    return bool(((tokens["start"] < starts[:, None] + width) & (tokens["end"] > starts[:, None])).any())


def _described(text: Speech, pattern: Pattern, tokens: np.ndarray) -> Pattern:
    starts, ends, rows = text.frames["start"], text.frames["end"], _pwm_rows(text, pattern, tokens)
    last = np.minimum(rows + len(pattern.pwm), tokens["end"]) - 1
    described = replace(
        pattern,
        length=round(np.median(ends[tokens["end"] - 1] - starts[tokens["start"]])),
        pwm_offset=round(np.median(starts[rows] - starts[tokens["start"]])),
        stretch=float(np.median(ends[last] - starts[rows])) / len(pattern.pwm),
    )
    return _placed(text, described, tokens)


def _pwm_rows(text: Speech, pattern: Pattern, tokens: np.ndarray) -> np.ndarray:
    """Where in each token the PWM fits best."""
    columns, shifts = np.arange(len(pattern.pwm)), np.arange(WORDS.max_letters)
    letters = text.letters.take(tokens["start"][:, None, None] + shifts[:, None] + columns, mode="clip")
    fits = (pattern.pwm[columns, letters] * (letters != BREAK)).sum(axis=2)
    inside = shifts <= np.maximum(tokens["end"] - tokens["start"] - len(columns), 0)[:, None]
    return tokens["start"] + np.where(inside, fits, -1).argmax(axis=1)


def _placed(text: Speech, pattern: Pattern, tokens: np.ndarray) -> Pattern:
    files, letters = text.locate(_pwm_rows(text, pattern, tokens))
    # The steps add `pwm_offset`, in frames, to a hit's start to reach its letters. The box has its time.
    hits, boxes = make_hits(files, letters - pattern.pwm_offset), np.zeros(len(tokens), BOX)
    hits["similarity"] = tokens["similarity"]
    boxes["start"], boxes["end"] = (
        text.frames["start"][tokens["start"]],
        text.frames["end"][tokens["end"] - 1],
    )
    boxes["low_hz"], boxes["high_hz"], boxes["position"] = text.analysis.low, text.analysis.high, np.nan
    return replace(pattern, hits=hits, boxes=boxes)
