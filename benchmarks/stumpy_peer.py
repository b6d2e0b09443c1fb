"""Motifs by STUMPY, with the command line and the `sites.csv` of `audiohelix discover`.

Run it in an environment with stumpy and librosa. It is told the length of a motif and its number of sites.
"""

import argparse
import csv
from pathlib import Path

import librosa
import numpy as np
import stumpy

RATE, HOP, COEFFICIENTS = 22050, 882, 12
WINDOW, MOTIFS = 22, 50
SILENT = 1e-3


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", choices=["discover"])
    parser.add_argument("folder", type=Path)
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--sites", type=int, default=10)
    options = parser.parse_args()

    columns, places = [], []
    for path in map(Path, librosa.util.find_files(options.folder.resolve())):
        samples, _ = librosa.load(path, sr=RATE)
        mfccs = librosa.feature.mfcc(y=samples, sr=RATE, hop_length=HOP, n_mfcc=COEFFICIENTS + 1)[1:]
        # STUMPY takes no window that holds a NaN. So none spans two files, and silence is no motif.
        mfccs[:, np.abs(mfccs).max(axis=0) < SILENT] = np.nan
        columns.append(np.pad(mfccs.astype(float), ((0, 0), (0, 1)), constant_values=np.nan))
        name = path.relative_to(options.folder.resolve()).as_posix()
        places += [(name, frame * HOP / RATE) for frame in range(columns[-1].shape[1])]
    series = np.hstack(columns)

    profile, neighbours = stumpy.mstump(series, WINDOW)
    _, motifs, _, _ = stumpy.mmotifs(
        series,
        profile,
        neighbours,
        max_distance=np.inf,
        cutoffs=np.inf,
        max_matches=options.sites,
        max_motifs=MOTIFS,
        k=COEFFICIENTS - 1,
    )
    options.output.mkdir(parents=True, exist_ok=True)
    with (options.output / "sites.csv").open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["motif", "file", "start", "end"])
        for rank, frames in enumerate(motifs, 1):
            for name, start in (places[frame] for frame in frames if frame >= 0):
                table.writerow([rank, name, start, start + WINDOW * HOP / RATE])


if __name__ == "__main__":
    main()
