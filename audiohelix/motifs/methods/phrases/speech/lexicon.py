"""The check by sound: embedded segmental k-means (Kamper, Livescu and Goldwater, 2017).

It departs from that in two ways. MEME's sites start the clusters, and sound that fits no word is left to a
filler, as in keyword spotting.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.motifs.methods.phrases.speech.segments import Passage, Segments
from audiohelix.toolbox.distance.cosine import unit_vectors
from audiohelix.toolbox.projection import principal_axes
from audiohelix.toolbox.segment.paths import best_disjoint

TOKEN = np.dtype([*[(name, np.int64) for name in ("word", "start", "end", "length")], ("similarity", float)])
"""One utterance of a word: its rows of the text, and its length in frames."""

_SEGMENTS_AT_ONCE, _SAMPLE_STEP = 4096, 16
_WORD_WHITENING = 0.2


class Lexicon(NamedTuple):
    word_axes: np.ndarray
    templates: np.ndarray
    """For each word, its mean embedding and then the mean log of its length."""


def learn_lexicon(
    sample: Sequence[Passage], first_sites: Sequence[tuple[np.ndarray, int]]
) -> tuple[Lexicon, np.ndarray]:
    """From each motif's starts and width. It also gives the motif that each word grew from."""
    some = np.concatenate([Segments.of(each, None, _SAMPLE_STEP).embeddings for each in sample])
    axes = principal_axes(some, WORDS.word_axes, _WORD_WHITENING)
    segments = Segments.joined([Segments.of(each, axes) for each in sample])
    numbers = (segments.numbers(starts, starts + width) for starts, width in first_sites)
    members = {motif: own[own >= 0] for motif, own in enumerate(numbers) if (own >= 0).sum() > 1}
    for _ in range(WORDS.rounds):
        chosen, tokens = _decode(segments, _templates(segments, list(members.values())))
        chosen, words = _with_pairs_joined(segments, chosen, tokens["word"])
        members = {motif: chosen[words == word] for word, motif in enumerate(members)}
        members = _merged(segments, {at: own for at, own in members.items() if len(own) >= PHRASES.min_sites})
    return Lexicon(axes, _templates(segments, list(members.values()))), np.array(list(members), np.int64)


def find_tokens(lexicon: Lexicon, passage: Passage) -> np.ndarray:
    return _decode(Segments.of(passage, lexicon.word_axes), lexicon.templates)[1]


def _with_pairs_joined(
    segments: Segments, chosen: np.ndarray, words: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A word may have come in two halves. The first then grows over the second, as in byte-pair encoding."""
    counts = np.bincount(words)
    firsts = np.flatnonzero(segments.ends[chosen[:-1]] == segments.starts[chosen[1:]])
    _, pairs, times = np.unique(
        words[firsts] * len(counts) + words[firsts + 1], return_inverse=True, return_counts=True
    )
    most = np.maximum(counts[words[firsts]], counts[words[firsts + 1]])
    firsts = firsts[(times[pairs] >= PHRASES.min_sites) & (times[pairs] >= WORDS.pair_share * most)]
    firsts = firsts[~np.isin(words[firsts], words[firsts + 1])]
    wholes = segments.numbers(segments.starts[chosen[firsts]], segments.ends[chosen[firsts + 1]])
    firsts, wholes = firsts[wholes >= 0], wholes[wholes >= 0]
    kept = ~np.isin(words, words[firsts])
    kept[firsts + 1] = False
    return np.append(chosen[kept], wholes), np.append(words[kept], words[firsts])


def _merged(segments: Segments, members: dict[int, np.ndarray]) -> dict[int, np.ndarray]:
    """Several chunks may hold one word. Its clusters are about as like each other as each is like itself."""
    motifs, kept = sorted(members, key=lambda motif: -len(members[motif])), dict[int, np.ndarray]()
    if not motifs:
        return kept
    means = np.array([segments.embeddings[members[motif]].mean(axis=0) for motif in motifs])
    between, counts = means @ means.T, np.array([len(members[motif]) for motif in motifs])
    within = np.maximum((counts * between.diagonal() - 1) / (counts - 1), 0)
    alike, homes = between >= WORDS.same_word * np.sqrt(np.outer(within, within)), list[int]()
    for at, motif in enumerate(motifs):
        home = next((each for each in homes if alike[at, each]), at)
        homes += [at] * (home == at)
        kept[motifs[home]] = np.append(kept.get(motifs[home], members[motif][:0]), members[motif])
    return kept


def _templates(segments: Segments, members: Sequence[np.ndarray]) -> np.ndarray:
    templates = np.zeros((len(members), segments.embeddings.shape[1] + 1), np.float32)
    for template, own in zip(templates, members, strict=True):
        template[:-1] = unit_vectors(segments.embeddings[own].mean(axis=0, keepdims=True))
        template[-1] = np.log(segments.lengths[own]).mean()
    return templates


def _decode(segments: Segments, templates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The segments of the best reading, in which words compete and none overlap, and their tokens."""
    words, scores = np.zeros(len(segments.starts), np.int64), np.full(len(segments.starts), -np.inf)
    # The penalty for the difference in length is multiplied out, so that one product gives all of a score.
    logs, usual, weight = np.log(segments.lengths, dtype=np.float32), templates[:, -1], WORDS.length_weight
    weights = np.c_[templates[:, :-1], 2 * weight * usual, -weight * usual**2].T
    for at in range(0, len(words) if len(templates) else 0, _SEGMENTS_AT_ONCE):
        part = slice(at, at + _SEGMENTS_AT_ONCE)
        products = np.c_[segments.embeddings[part], logs[part], np.ones_like(logs[part])] @ weights
        words[part] = products.argmax(axis=1)
        scores[part] = products[np.arange(len(products)), words[part]] - weight * logs[part] ** 2
    gains = segments.lengths * (scores - WORDS.filler_similarity) - WORDS.word_penalty
    chosen = best_disjoint(segments.starts, segments.ends, gains + WORDS.edge_weight * segments.prominences)
    tokens = np.zeros(len(chosen), TOKEN)
    tokens["word"], tokens["length"] = words[chosen], segments.lengths[chosen]
    tokens["start"], tokens["end"] = segments.starts[chosen], segments.ends[chosen]
    tokens["similarity"] = (segments.embeddings[chosen] * templates[words[chosen], :-1]).sum(axis=1)
    return chosen, tokens
