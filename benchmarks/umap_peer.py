"""The usual way to sort birdsong: cut at a threshold, pad the spectrograms, then UMAP and HDBSCAN.

    python umap_peer.py discover FOLDER -o OUT

It is set for songbirds in a quiet box, and needs librosa, scikit-learn and umap-learn.
"""

import csv
import sys
from pathlib import Path

import librosa
import numpy as np
import umap
from sklearn.cluster import HDBSCAN

RATE, WINDOW, HOP = 32_000, 256, 64
UNDER_PEAK_DB, SHORTEST, WIDTH = 32, 8, 48


def syllables(path: Path) -> list[tuple[int, int, np.ndarray]]:
    samples, _ = librosa.load(path, sr=RATE)
    power = librosa.feature.melspectrogram(
        y=samples, sr=RATE, n_fft=WINDOW, hop_length=HOP, n_mels=32, fmin=500, fmax=10_000
    )
    levels = librosa.power_to_db(power, ref=np.max)
    edges = np.flatnonzero(np.diff(levels.max(axis=0) > -UNDER_PEAK_DB, prepend=False, append=False))
    return [(a, b, picture(levels[:, a:b])) for a, b in edges.reshape(-1, 2) if b - a >= SHORTEST]


def picture(levels: np.ndarray) -> np.ndarray:
    """Its length goes by the logarithm of the syllable's."""
    width = min(WIDTH, round(8 * np.log(levels.shape[1])))
    scaled = levels[:, np.linspace(0, levels.shape[1] - 1, width).astype(int)]
    return librosa.util.pad_center(np.maximum(1 + (scaled - scaled.max()) / 40, 0), size=WIDTH).ravel()


def main() -> None:
    _, _, folder, _, output = map(Path, sys.argv)
    found = [(path.name, *each) for path in sorted(folder.iterdir()) for each in syllables(path)]
    points = umap.UMAP(random_state=0, n_jobs=1).fit_transform(np.array([each[3] for each in found]))
    labels = HDBSCAN(min_cluster_size=15, copy=True).fit_predict(points)
    output.mkdir(exist_ok=True)
    with (output / "sites.csv").open("w", newline="") as table:
        rows = [
            (label + 1, name, start * HOP / RATE, end * HOP / RATE)
            for label, (name, start, end, _) in zip(labels, found, strict=True)
            if label >= 0
        ]
        csv.writer(table).writerows([("motif", "file", "start", "end"), *rows])


if __name__ == "__main__":
    main()
