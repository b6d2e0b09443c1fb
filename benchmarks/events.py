"""Accuracy and speed of `events`.

    python -m benchmarks.events accuracy DATA    the default and the onset baseline, at every level
    python -m benchmarks.events beatbox DATA     the same on beatboxers, who have many sounds that are close
    python -m benchmarks.events paper DATA       the papers' configurations at 25 dB
    python -m benchmarks.events choices DATA     what each value that the papers leave open is worth
    python -m benchmarks.events speed DATA       the whole command, against real time and the baseline

DATA holds scenes/ and drums/. A case is NAME_LEVEL.flac, with its `start` and `label` in NAME_LEVEL.csv.
A case of beatbox/ is one recording in the folder NAME, and NAME.csv.
"""

import argparse
import csv
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import soundfile
from sklearn.decomposition import PCA

from audiohelix.audio.finding.files import find_audio
from audiohelix.common.output import claim_output
from audiohelix.labels.score import score_onsets
from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.choose import for_events
from audiohelix.motifs.pipeline import find_motifs
from audiohelix.runners.choose import open_runner
from benchmarks.onset_baseline import clustered_onsets
from benchmarks.timing import AUDIOHELIX, print_table, time_command

WINDOW, MOTIFS = 0.04, 4
LEVELS = {"scenes": ("clean", "25dB", "10dB", "0dB"), "drums": ("25dB", "0dB")}
CODINGS = {"3/1": (3, 1, False), "3/3": (3, 3, False), "12/1": (12, 1, False), "12/3": (12, 3, False)}
CODINGS["3/1/m(15)"] = (3, 3, True)

Detector = Callable[[Path], list[np.ndarray]]


def detected(path: Path, **settings: Any) -> list[np.ndarray]:
    """The onsets of each class, as the command gives them, but without a report."""
    with (
        tempfile.TemporaryDirectory() as folder,
        claim_output(Path(folder)) as output,
        open_runner("local", None, output.state) as runner,
    ):
        findings = find_motifs(
            partial(for_events, EventSettings(**settings)), *find_audio([path]), runner, output
        )
        return [np.array([site.start for site in motif.sites]) for motif in findings.motifs]


def labelled_onsets(path: Path) -> dict[str, np.ndarray]:
    truth = defaultdict(list)
    with path.open(newline="", encoding="utf-8") as table:
        for row in csv.DictReader(table):
            truth[row["label"]].append(float(row["start"]))
    return {label: np.array(times) for label, times in truth.items()}


def score(detector: Detector, path: Path) -> tuple[float, float, float]:
    classes, found = labelled_onsets(path.with_suffix(".csv")), detector(path)
    result = score_onsets(classes, dict(enumerate(found[:MOTIFS], 1)), WINDOW)
    return result.precision, result.recall, result.f_measure


def scores(detector: Detector, folder: Path, level: str) -> list[float]:
    """Precision, recall and F, each the mean over classes and cases."""
    paths = sorted(folder.glob(f"*_{level}.flac"))
    if not paths:
        sys.exit(f"{folder} has no case at {level}.")
    return np.mean([score(detector, path) for path in paths], axis=0).tolist()


def ours_and_baseline(counts: Sequence[int] = (2, 3)) -> dict[str, Detector]:
    baselines = {f"librosa onsets, {k} clusters": partial(clustered_onsets, clusters=k) for k in counts}
    return {"default": detected, **baselines}


def accuracy(data: Path) -> None:
    columns = [(task, level) for task, levels in LEVELS.items() for level in levels]
    print_table(
        ["onset F", *(f"{task}, {level}" for task, level in columns)],
        (
            [name, *(scores(detector, data / task, level)[2] for task, level in columns)]
            for name, detector in ours_and_baseline().items()
        ),
    )


def beatbox(data: Path) -> None:
    """Labels with ten events or more, among twelve motifs."""

    def f_measure(detector: Detector, path: Path) -> float:
        truth = labelled_onsets(path.parent.with_suffix(".csv"))
        classes = {label: times for label, times in truth.items() if label != "?" and len(times) >= 10}
        return score_onsets(classes, dict(enumerate(detector(path)[:12], 1)), WINDOW).f_measure

    paths = sorted(data.glob("beatbox/*/*.flac"))
    rows = []
    for name, detector in ours_and_baseline((5, 8)).items():
        each = [f_measure(detector, path) for path in paths]
        rows.append([name, float(np.mean(each)), min(each)])
    print_table(["onset F", "mean", "worst"], rows)


def paper(data: Path) -> None:
    """No configuration is told how many classes there are."""
    published = partial(detected, preset="paper")
    detectors: dict[str, Detector] = {"k-means 8/1": partial(published, dictionary="kmeans")}
    for kind in ("nmf", "pca"):
        for name, (atoms, layers, metasymbols) in CODINGS.items():
            detectors[f"{kind.upper()} {name}"] = partial(
                published, dictionary=kind, atoms=atoms, layers=layers, metasymbols=metasymbols
            )
    rows = []
    for name, detector in detectors.items():
        rows.append([name, *(each for task in LEVELS for each in scores(detector, data / task, "25dB"))])
        print(*rows[-1], file=sys.stderr)  # The whole table takes long.
    print_table(["25 dB", *(f"{task} {measure}" for task in LEVELS for measure in "PRF")], rows)


def choices(data: Path) -> None:
    """The preset on the scenes, with one of its choices undone at a time."""
    events = "audiohelix.motifs.methods.published.events"
    changes = {
        "as it is": patch.dict({}),
        "motifs from 8 frames": patch(f"{events}._NARROWEST", 8),
        "30 sites a motif": patch(f"{events}._MOST_SITES", 30),
        "a background of order 1": patch(f"{events}._MARKOV_ORDER", 1),
        "a floor of 80 dB": patch("audiohelix.motifs.methods.published.discover.FEATURES", "mfcc"),
        "axes as scikit-learn turns them": patch(
            "audiohelix.sequencing.dictionary._principal_axes",
            lambda frames, count: PCA(count, svd_solver="full").fit(frames).components_,
        ),
    }
    rows, published, levels = [], partial(detected, preset="paper"), LEVELS["scenes"][:2]
    for name, change in changes.items():
        with change:
            rows.append([name, *(scores(published, data / "scenes", level)[2] for level in levels)])
    once = partial(once_an_event, published)
    rows.append(["one site an event", *(scores(once, data / "scenes", level)[2] for level in levels)])
    print_table(["onset F", *levels], rows)


def once_an_event(detector: Detector, path: Path) -> list[np.ndarray]:
    """Without the sites that lie in a labelled event where their motif already has one."""
    starts, ends = np.loadtxt(path.with_suffix(".csv"), delimiter=",", skiprows=1, usecols=(0, 1)).T
    kept = []
    for sites in detector(path):
        inside = (sites[:, None] >= starts - WINDOW) & (sites[:, None] < ends)
        kept.append(sites[~(inside & (inside.cumsum(axis=0) > 1)).any(axis=1)])
    return kept


def speed(data: Path) -> None:
    """Each figure is the best of three runs, into a new folder and with no cached features."""
    samples, rate = soundfile.read(min((data / "scenes").glob("*_25dB.flac")))
    random = np.random.default_rng(0)
    rows: list[list[Any]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for times in (1, 10, 100):
            seconds: list[Sequence[float]] = []
            for attempt in range(3):
                # Fresh dither makes a file that the cache has not seen, and no two copies the same.
                long = np.tile(samples, times) + random.normal(0, 1e-4, times * len(samples))
                path = Path(scratch, f"{times}-{attempt}.wav")
                soundfile.write(path, long, rate)
                ours = time_command([*AUDIOHELIX, "events", path, "-o", path.with_suffix("")])
                peer = time_command([sys.executable, "-m", "benchmarks.onset_baseline", path])
                seconds.append((ours.seconds, peer.seconds))
            best, baseline = np.min(seconds, axis=0).tolist()
            duration = len(long) / rate
            growth = best / rows[-1][1] if rows else ""
            rows.append(
                [f"{duration:.0f} s", best, f"{best / duration:.3f}", growth, best / baseline, ours.peak_gb]
            )
    print_table(["recording", "seconds", "of real time", "growth", "of the baseline's time", "peak GB"], rows)


def main() -> None:
    tables = {"accuracy": accuracy, "beatbox": beatbox, "paper": paper, "choices": choices, "speed": speed}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=tables)
    parser.add_argument("data", type=Path)
    options = parser.parse_args()
    tables[options.table](options.data)


if __name__ == "__main__":
    main()
