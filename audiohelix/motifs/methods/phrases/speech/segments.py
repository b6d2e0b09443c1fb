"""Every run of letters that might be a word, with an acoustic word embedding by downsampling."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from audiohelix.common.shared import SharedArray
from audiohelix.motifs.methods.phrases.speech.letters import Speech
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.toolbox.distance.cosine import unit_vectors

_LETTERS_A_PASSAGE, _SEGMENTS_AT_ONCE = 2000, 4096
_EDGE_FRAMES, _MOST_PROMINENCE = 3, 2


class Passage(NamedTuple):
    """Whole utterances, about two minutes of them."""

    row: int
    """Where it begins in the text."""
    firsts: np.ndarray
    """The first of its `vectors` of each letter, and then their number."""
    vectors: SharedArray


def passages(text: Speech) -> list[Passage]:
    ends = np.flatnonzero(np.diff(text.firsts) == 0) + 1
    ends = ends[np.diff(ends // _LETTERS_A_PASSAGE, append=-1) != 0].tolist()
    return [
        Passage(a, text.firsts[a : b + 1] - text.firsts[a], text.vectors.rows(*text.firsts[[a, b]].tolist()))
        for a, b in zip([0, *ends], ends, strict=False)
    ]


@dataclass(frozen=True, eq=False)
class Segments:
    """They are in order of their starts and then their ends, which are rows of the text."""

    starts: np.ndarray
    ends: np.ndarray
    lengths: np.ndarray
    """In frames."""
    prominences: np.ndarray
    """Of both ends together."""
    embeddings: np.ndarray

    @classmethod
    def of(cls, passage: Passage, axes: np.ndarray | None, step: int = 1) -> Self:
        """Every `step`th one. Without `axes`, the embeddings are not projected."""
        firsts, vectors = passage.firsts, passage.vectors.array.astype(np.float32)
        sums, is_break = np.vstack([0 * vectors[:1], vectors.cumsum(axis=0)]), np.diff(firsts) == 0
        rows, breaks = np.arange(len(is_break)), np.flatnonzero(is_break)
        room = breaks[np.searchsorted(breaks, rows)] - rows
        starts, more = np.nonzero(np.arange(WORDS.max_letters) < room[:, None])
        lengths = firsts[starts + more + 1] - firsts[starts]
        kept = np.flatnonzero((lengths >= WORDS.min_frames) & (lengths <= WORDS.max_frames))[::step]
        starts, ends, lengths = starts[kept], (starts + more + 1)[kept], lengths[kept]
        parts = np.array_split(np.c_[firsts[starts], lengths], 1 + len(kept) // _SEGMENTS_AT_ONCE)
        steps = (_downsampled(sums, *each.T) for each in parts)
        embeddings = np.concatenate([unit_vectors(x if axes is None else x @ axes) for x in steps])
        edges = _prominences(sums, firsts[:-1], is_break)
        return cls(passage.row + starts, passage.row + ends, lengths, edges[starts] + edges[ends], embeddings)

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(each).values() for each in parts), strict=True)))

    def numbers(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Of the segments with these ends, or -1 where there is none."""
        near = np.searchsorted(self.starts, starts)[:, None] + np.arange(WORDS.max_letters)
        near = near.clip(max=len(self.starts) - 1)
        same = (self.starts[near] == starts[:, None]) & (self.ends[near] == ends[:, None])
        return np.where(same, near, -1).max(axis=1)


def _downsampled(sums: np.ndarray, firsts: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    cuts = firsts[:, None] + lengths[:, None] * np.linspace(0, 1, WORDS.word_steps + 1)
    whole = np.minimum(cuts.astype(int), len(sums) - 2)
    below = sums[whole]
    below += (sums[whole + 1] - below) * (cuts - whole).astype(np.float32)[..., None]
    return np.diff(below, axis=1).reshape(len(cuts), WORDS.word_steps * sums.shape[1])


def _prominences(sums: np.ndarray, firsts: np.ndarray, is_break: np.ndarray) -> np.ndarray:
    """How much the sound changes where each letter begins, as a standard score. Words end at the peaks.

    After Pasad and others (2024). The ends of an utterance get the highest score.
    """
    before, after = (
        unit_vectors(side * (sums.take(firsts + side * _EDGE_FRAMES, axis=0, mode="clip") - sums[firsts]))
        for side in (-1, 1)
    )
    change, inner = -(before * after).sum(axis=1), ~(is_break | np.roll(is_break, 1))
    scores = np.full(len(firsts), float(_MOST_PROMINENCE))
    if inner.any():
        scores[inner] = (change[inner] - change[inner].mean()) / (change[inner].std() + 1e-6)
    return scores.clip(-_MOST_PROMINENCE, _MOST_PROMINENCE)
