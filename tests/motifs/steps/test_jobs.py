"""SEG and FIMO on a database that is cut into several jobs."""

import numpy as np
import pytest

from audiohelix.motifs.hits import make_hits
from audiohelix.motifs.steps import fimo
from audiohelix.motifs.steps.masking import mask_low_complexity
from audiohelix.motifs.steps.sequences import Database, even_background
from audiohelix.run.model import Pattern
from audiohelix.runners.choose import open_runner
from audiohelix.sequencing.dictionary import Coding, Dictionary
from audiohelix.sequencing.fasta import as_text
from audiohelix.suite.alphabet import LETTERS, MASK
from audiohelix.suite.seg import SegOptions

WORD = "AAKDQBHTMC"


@pytest.fixture
def runner(tmp_path):
    with open_runner("local", None, tmp_path) as opened:
        yield opened


def letters(seed, count):
    return as_text(np.random.default_rng(seed).integers(0, 20, count))


def test_a_drone_is_masked_wherever_the_jobs_are_cut(runner):
    long = letters(0, 101_000) + "A" * 3000 + letters(1, 2000)
    masked = mask_low_complexity(["", long, "B" * 50], SegOptions(12, 0.5, 0.8), runner)
    assert masked == ["", long.replace("A" * 3000, MASK * 3000), MASK * 50]


@pytest.mark.parametrize("letters_a_job", [205, 500_000])
def test_fimo_finds_a_word_everywhere_or_only_near_given_places(runner, monkeypatch, letters_a_job):
    monkeypatch.setattr(fimo, "_LETTERS_A_JOB", letters_a_job)
    dictionary = Dictionary(Coding("kmeans", 20, 1, False), np.eye(20, dtype=np.float32))
    # Silence is A, so the word's first two letters may lie before a recording. No word spans two of them.
    sequences = [letters(0, 195) + WORD + letters(1, 300) + WORD[:6], WORD[6:], "", WORD[2:] + letters(2, 50)]
    database = Database(dictionary, sequences, sequences, even_background(dictionary))
    pwm = np.eye(20)[[LETTERS.index(letter) for letter in WORD]]
    pattern = Pattern(pwm, 0.0, 20, "chunk", make_hits([], []), 15, pwm_offset=3, max_p_value=1e-11)

    def places(near=None):
        (hits,) = fimo.run_fimo([pattern], database, runner, near and [make_hits(*np.array(near).T)])
        return hits[["file", "start"]].tolist()

    assert places() == [(0, 192), (3, -5)]
    assert places([(0, 196), (3, -9), (0, 400), (1, 90)]) == places()
    assert places([(0, 188), (3, 0)]) == [(0, 192)]
    assert places([(0, 187), (0, 197)]) == []
