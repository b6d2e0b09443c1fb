"""How well `discover` finds phrases, and what MEME's step and the mending of syllables are worth.

    python -m benchmarks.phrases DATA

A case of DATA/songs/ is the folder NAME, with each syllable's `file`, `start`, `end` and `label` in NAME.csv.
"""

import argparse
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import audiohelix
from audiohelix.labels.measures import Measure
from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.methods.phrases import bubbles, song
from audiohelix.motifs.methods.phrases.seeds import Seed
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import Pattern
from benchmarks.timing import print_table

Variant = Callable[[], AbstractContextManager[object]]


def seeds_as_they_are(seeds: Sequence[Seed], text: Text, *_: object) -> list[Pattern]:
    """In MEME's place: each k-mer is its own PWM. FIMO and the check by sound stay."""
    columns = np.eye(len(text.dictionary.atoms))
    return [Pattern(columns[x.letters], 1, len(x.stretches), "", make_hits([], []), 0) for x in seeds]


SONG: dict[str, Variant] = {
    "AudioHelix": nullcontext,
    "Without MEME's step": partial(patch.object, song, "align", seeds_as_they_are),
    "Without mending": partial(patch.object, bubbles, "popped", lambda sung, *_: sung),
}


def scored(labels: Path, measure: Measure, **settings: Any) -> tuple[float, int]:
    """F, and how many phrases are listed."""
    with tempfile.TemporaryDirectory() as output:
        run = audiohelix.discover(labels.with_suffix(""), output, **settings)
        phrases = sum(motif.kind == "phrase" for motif in run.motifs)
        return audiohelix.evaluate(run, labels, measure=measure).f_measure, phrases


def compare(folder: Path, measure: Measure, variants: Mapping[str, Variant], **settings: Any) -> None:
    cases, rows = sorted(folder.glob("*.csv")), []
    if not cases:
        raise SystemExit(f"{folder} has no cases.")
    for name, variant in variants.items():
        with variant():
            scores, counts = zip(*(scored(case, measure, **settings) for case in cases), strict=True)
        rows.append([name, *scores, f"{np.mean(scores):.3f}", sum(counts)])
    print_table(["F", *(case.stem for case in cases), "mean", "phrases listed"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    compare(parser.parse_args().data / "songs", "phrases", SONG)


if __name__ == "__main__":
    main()
