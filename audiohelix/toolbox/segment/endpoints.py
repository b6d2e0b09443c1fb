"""The ends of one sound, from a value for each frame."""

import numpy as np


def first_and_last(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of the first and the last true value along the last axis."""
    return mask.argmax(axis=-1), mask.shape[-1] - 1 - mask[..., ::-1].argmax(axis=-1)


def energy_endpoints(power: np.ndarray, *, range_db: float, min_snr_db: float) -> tuple[int, int]:
    """Endpoint detection by energy: the span within `range_db` of the peak, as `librosa.effects.trim` has it.

    Where the sound stands `min_snr_db` above the steady noise, that noise is trimmed too.
    """
    start, last = map(
        int, first_and_last(power.sum(axis=1) >= power.sum(axis=1).max() / 10 ** (range_db / 10))
    )
    snr = (power / (np.quantile(power, 0.1, axis=0) + 1e-6 * power.max())).mean(axis=1)
    snr = snr[start : last + 1] / max(np.quantile(snr, 0.1), 1)
    if snr.max() < 10 ** (min_snr_db / 10):
        return start, last + 1
    first, last = map(int, first_and_last(snr > 2))
    return start + first, start + last + 1


def x_drop_extension(scores: np.ndarray, seed: int, drop: float) -> tuple[int, int]:
    """The span around frame `seed` with the best sum. As in BLAST, a side ends at a fall of `drop`."""

    def reach(onward: np.ndarray) -> int:
        sums = np.concatenate([[0], np.cumsum(onward)])
        fallen = np.flatnonzero(np.maximum.accumulate(sums) - sums > drop)
        return int(sums[: fallen[0] if len(fallen) else None].argmax())

    return seed - reach(scores[:seed][::-1]), seed + 1 + reach(scores[seed + 1 :])


def best_window(scores: np.ndarray, length: int) -> tuple[int, int]:
    """The span of `length` frames with the highest sum, or all of them if there are fewer."""
    length = min(length, len(scores))
    sums = np.concatenate([[0], np.cumsum(scores, dtype=float)])
    start = int((sums[length:] - sums[:-length]).argmax())
    return start, start + length
