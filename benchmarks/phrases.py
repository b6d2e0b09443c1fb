"""How well `discover` finds phrases, and what MEME's step and the mending of syllables are worth.

    python -m benchmarks.phrases DATA [--only songs|speech] [--model openai/whisper-base]

A case of DATA/songs/ or DATA/speech/ is the folder NAME, with each syllable's or word's
`file`, `start`, `end` and `label` in NAME.csv.
"""

import argparse
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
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
from audiohelix.motifs.methods.phrases.speech import method as speech
from audiohelix.motifs.steps.meme import Chunk
from audiohelix.motifs.steps.text import Text
from audiohelix.run.model import Pattern
from benchmarks.timing import print_table

LETTERS = 62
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


def kmers_as_they_are(chunks: Sequence[Chunk]) -> list[list[Pattern]]:
    """In MEME's place, for chunks with no flanks: each stretch is a site. The PWM is left even."""
    found = []
    for chunk in chunks:
        files, starts, ends = np.array(chunk.stretches).T
        pwm = np.full((ends[0] - starts[0], LETTERS), 1 / LETTERS)
        found.append([Pattern(pwm, 1, len(files), "", make_hits(files, starts), 0)])
    return found


@contextmanager
def words_without_meme() -> Iterator[None]:
    find = speech.find
    with (
        patch.object(speech, "WORDS", replace(speech.WORDS, flank_letters=0)),
        patch.object(
            speech, "find", lambda text, _, *rest, **more: find(text, kmers_as_they_are, *rest, **more)
        ),
    ):
        yield


SPEECH: dict[str, Variant] = {"AudioHelix": nullcontext, "Without MEME's step": words_without_meme}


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
    parser.add_argument("--only", choices=("songs", "speech"))
    parser.add_argument("--model", help="For the speech.")
    given = parser.parse_args()
    if given.only != "speech":
        compare(given.data / "songs", "phrases", SONG)
    if given.only != "songs":
        compare(given.data / "speech", "words", SPEECH, max_motifs=100, model=given.model)


if __name__ == "__main__":
    main()
