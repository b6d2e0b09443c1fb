"""A review of a song's phrases, with the real MEME, and the scan that follows it."""

import shutil

import numpy as np
import pytest

import audiohelix
from tests.songs import song
from tests.sounds import write

ORDER = ["down", "arch", "buzz", "up"]


def write_bird(folder, seed):
    random = np.random.default_rng(seed)
    for number in range(5):
        write(folder / f"{number}.wav", song(ORDER * 4, random, pauses=(0.04, 0.06))[0])
    return folder


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bird")
    return audiohelix.discover(write_bird(folder / "sounds", seed=0), folder / "out")


@pytest.fixture
def review(found, tmp_path):
    return audiohelix.review(shutil.copytree(found.folder, tmp_path / "run"))


@pytest.fixture
def phrase(found):
    return next(motif for motif in found.motifs if motif.kind == "phrase")


def test_part_of_a_phrase_stays_a_phrase_of_syllables_when_a_site_is_drawn(review, phrase):
    new = review.part(phrase.sites[:3])
    missed = phrase.sites[3]
    review.draw(new, missed.file, missed.start, missed.end)

    made = review.run.motifs[new - 1]
    assert (made.kind, made.parts, len(made.sites)) == ("phrase", phrase.parts, 4)
    assert made.alphabet.motifs == phrase.alphabet.motifs and made.logo.is_file()


def test_a_scan_finds_a_phrase_whose_syllables_were_rejected(found, review, phrase, tmp_path):
    for rank in set(phrase.parts):
        review.reject(rank)
    new = review.part(phrase.sites[:2])

    scanned = audiohelix.scan(review.run, found.recordings[0].path.parent, tmp_path / "scan").motifs

    assert not any(scanned[rank - 1].sites for rank in phrase.parts)
    assert [site.start for site in scanned[new - 1].sites] == [site.start for site in phrase.sites[:2]]
    assert len(scanned[phrase.rank - 1].sites) == len(phrase.sites) - 2
