"""The plain way to the same end as `events`: librosa's onsets, sorted by k-means on their MFCCs."""

import sys
from pathlib import Path

import librosa
import numpy as np
from sklearn.cluster import KMeans

_HOP = 256
_FRAMES = 8


def clustered_onsets(path: Path, clusters: int) -> list[np.ndarray]:
    samples, rate = librosa.load(path)
    frames = librosa.onset.onset_detect(y=samples, sr=rate, hop_length=_HOP)
    if len(frames) < clusters:
        return []
    mfccs = librosa.feature.mfcc(y=samples, sr=rate, n_mfcc=13, n_fft=4 * _HOP, hop_length=_HOP)
    sounds = [mfccs[:, frame : frame + _FRAMES].mean(axis=1) for frame in frames]
    labels = KMeans(clusters, n_init=10, random_state=0).fit_predict(sounds)
    return [frames[labels == label] * _HOP / rate for label in range(clusters)]


if __name__ == "__main__":
    print(clustered_onsets(Path(sys.argv[1]), 2))
