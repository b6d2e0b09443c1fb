"""Motifs in frames, as a method works on them and `scan` needs them. `results.py` has them in seconds."""

from dataclasses import dataclass

import numpy as np

from audiohelix.audio.features import Analysis
from audiohelix.run.results import Kind
from audiohelix.sequencing.dictionary import Dictionary


@dataclass(frozen=True, eq=False)
class Pattern:
    pwm: np.ndarray
    e_value: float
    site_count: int
    """The number of sites behind the PWM."""
    chunk: str
    hits: np.ndarray
    length: int
    pwm_offset: int = 0
    """Frames from a hit's start to the PWM's first column."""
    template: np.ndarray | None = None
    """The mean features of its sites, `length` x features."""
    min_similarity: float = -1.0
    """What a new site needs against the template."""
    max_p_value: float = 1.0
    """What a new site needs against the PWM."""
    significance: float | None = None
    kind: Kind = "copy"


@dataclass(frozen=True, eq=False)
class Model:
    """What it takes to find a run's motifs in other audio."""

    analysis: Analysis
    features: str
    dictionary: Dictionary
    background: bytes
    patterns: list[Pattern]
