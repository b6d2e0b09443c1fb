"""The published search: a sequential Monte Carlo sampler that goes from coarse scores to the full one."""

import math
from dataclasses import dataclass

import numpy as np

from audiohelix.alignment.bernoulli import HOP, RATE, Score
from audiohelix.alignment.results import Link

FIDELITY = 0.65
"""A long overlap scores above 0 only if enough of its bits agree: 52.3% at this value, and 56.3% at 0.75."""

_COARSEST_SPAN = 256
_FEWEST_PARTICLES = 20
_MOST_SMOOTHINGS = 3
_BRIDGE_SPREAD = 3.0
"""Annealing holds the scores of wrong lags to about this standard deviation, at every lower resolution."""


@dataclass(frozen=True)
class Search:
    lag: int
    score: float
    work: float
    """As a share of the pairs of frames that an exhaustive search compares."""


def match(first: np.ndarray, second: np.ndarray, seed: int) -> Link | None:
    """Overlap and no overlap are equally likely beforehand, and so are all lags."""
    # Silence gives frames of zeros, which would match each other perfectly.
    random = np.random.default_rng([seed, 1])
    first, second = (
        np.where(bits.any(axis=1, keepdims=True), bits, random.random(bits.shape) < 0.5)
        for bits in (first, second)
    )
    found = search(first, second, seed)
    log_odds = found.score - math.log(len(first) + len(second))
    return Link(found.lag * HOP / RATE, 0.0, 1 / (1 + math.exp(-log_odds))) if log_odds > 0 else None


def search(first: np.ndarray, second: np.ndarray, seed: int) -> Search:
    """The best lag that any particle meets at full resolution."""
    random = np.random.default_rng(seed)
    coarsest, *finer = scores = [
        Score(first, second, span, _annealed(span, min(first.size, second.size)))
        for span in _spans(len(first), len(second))
    ]
    particles = np.array(coarsest.lags)
    densities = _bridge(coarsest, particles, 0)
    weights = densities.copy()
    for level, score in enumerate(finer, 1):
        particles = 2 * particles
        for smoothings in range(min(level, _MOST_SMOOTHINGS), -1, -1):
            kept, weights = _resample(weights, random)
            particles, densities = particles[kept], densities[kept]
            # Each particle is offered its place and a neighbour, and takes one in proportion to the bridge.
            offers = np.stack([particles, particles + random.choice([-1, 1], len(particles))])
            offered = _bridge(score, offers, smoothings)
            weights += np.logaddexp(*offered) - densities
            taken = (offered + random.gumbel(size=offers.shape)).argmax(axis=0), np.arange(len(particles))
            particles, densities = offers[taken], offered[taken]
    full = scores[-1]
    lag = max(full.known, key=full, default=0)
    return Search(lag, full(lag), sum(score.work for score in scores) / (len(first) * len(second)))


def _spans(first: int, second: int) -> list[int]:
    spans = [1]
    while (span := 2 * spans[0]) <= min(_COARSEST_SPAN, first, second):
        if first // span + second // span - 1 < _FEWEST_PARTICLES:
            break
        spans.insert(0, span)
    return spans


def _annealed(span: int, bits: int) -> float:
    """Near 1/2, a wrong lag's score has a deviation of (2 fidelity - 1)^2 times the root of span x bits."""
    if span == 1:
        return FIDELITY
    return min(0.5 + 0.5 * math.sqrt(_BRIDGE_SPREAD / math.sqrt(span * bits)), FIDELITY)


def _bridge(score: Score, lags: np.ndarray, smoothings: int) -> np.ndarray:
    """The log density at `lags`, after the mean over three neighbours is taken `smoothings` times."""
    kernel = np.ones(1)
    for _ in range(smoothings):
        kernel = np.convolve(kernel, np.ones(3) / 3)
    around = lags[..., None] + np.arange(-smoothings, smoothings + 1)
    values = np.reshape([score(lag) for lag in around.ravel().tolist()], around.shape)
    return np.logaddexp.reduce(values + np.log(kernel), axis=-1)


def _resample(log_weights: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The particles that go on, and their log weights. All do, until the effective sample size is halved."""
    count = len(log_weights)
    weights = np.exp(log_weights - np.logaddexp.reduce(log_weights))
    if 1 / np.sum(weights**2) >= count / 2:
        return np.arange(count), log_weights
    marks = (np.arange(count) + random.random()) / count
    return np.searchsorted(np.cumsum(weights), marks).clip(max=count - 1), np.zeros(count)
