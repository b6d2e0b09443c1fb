"""Write PWMs in MEME's minimal motif format, which every tool of the suite reads."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from audiohelix.suite.alphabet import alphabet_file


@dataclass(frozen=True)
class MotifRecord:
    name: str
    """One word."""
    pwm: ArrayLike
    """Width x letters."""
    site_count: int = 20
    e_value: float = 0.0


def motif_file(motifs: Iterable[MotifRecord], letters: str, background: ArrayLike) -> bytes:
    """`background` has one frequency for each letter."""
    frequencies = zip(letters, _normalised(background), strict=True)
    lines = [
        "MEME version 5\n",
        f"{alphabet_file(letters).decode()}END ALPHABET\n",
        "Background letter frequencies",
        " ".join(f"{letter} {frequency:.10f}" for letter, frequency in frequencies),
    ]
    for motif in motifs:
        pwm = _normalised(motif.pwm)
        shape = f"alength= {len(letters)} w= {len(pwm)}"
        lines.append(f"\nMOTIF {motif.name}")
        lines.append(f"letter-probability matrix: {shape} nsites= {motif.site_count} E= {motif.e_value:.1e}")
        lines.extend(" ".join(f"{probability:.6f}" for probability in row) for row in pwm.tolist())
    return "\n".join([*lines, ""]).encode()


def _normalised(weights: ArrayLike) -> np.ndarray:
    array = np.asarray(weights, dtype=float)
    return array / array.sum(axis=-1, keepdims=True)
