"""The true sample rate of a time-expanded recording, which a bat detector stores slowed down."""

import math
from collections.abc import Mapping

_USUAL_FACTOR = 10
# A file at such a rate plays ultrasound as ultrasound, so it is not slowed down.
_ULTRASONIC_RATE = 150_000


def true_rate(guano: Mapping[str, str], rate: int, frames: float) -> int:
    """From GUANO's `TE`, `Samplerate` and `Length`, for a file whose header says `rate`.

    Editors keep GUANO as it was when they resample a file or restore its speed, so no one field is enough.
    """
    factor, stated, length = (_number(guano.get(key, "")) for key in ("te", "samplerate", "length"))

    def fits_length(candidate: float) -> bool:
        return math.isclose(frames / candidate, length, rel_tol=0.05)

    if factor > 1:
        if fits_length(rate) or rate >= _ULTRASONIC_RATE:
            return rate
        # The header holds a whole number, which may have been rounded.
        return round(stated if abs(stated - factor * rate) < factor else factor * rate)
    if stated > rate and not fits_length(rate):
        is_usual = not factor and abs(stated - _USUAL_FACTOR * rate) < _USUAL_FACTOR
        return round(stated) if is_usual or fits_length(stated) else rate
    return rate


def _number(text: str) -> float:
    """Zero for what is missing or no sensible number."""
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return 0.0
    return number if 0 < number < 1e9 else 0.0
