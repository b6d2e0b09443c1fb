"""Runs made up for the report's tests, over audio that they write themselves."""

import string
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from audiohelix.audio.finding.files import SkippedFile
from audiohelix.audio.metadata.began import time_after
from audiohelix.common.output import claim_output
from audiohelix.report.run_report import write_report
from audiohelix.run.model import Model
from audiohelix.run.results import Alphabet, Motif, Recording, Run, Site, Sound
from audiohelix.run.store import load_model, save_run

LETTERS = string.ascii_uppercase + string.ascii_lowercase + string.digits


def write_recording(folder, name, seconds=3.0, rate=16_000, channels=1, tone=1000.0):
    """A tone over quiet noise, as 16-bit WAV."""
    times = np.arange(round(seconds * rate)) / rate
    noise = np.random.default_rng(0).normal(0, 0.003, (len(times), channels))
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, 0.3 * np.sin(2 * np.pi * tone * times)[:, None] + noise, rate, format="WAV")
    return Recording(name, path, seconds, rate)


def make_site(file, start, end, similarity=0.8):
    return Site(file=file, start=start, end=end, p_value=1.2e-7, similarity=similarity)


def make_motif(rank, sites, letters=20, width=12, duration=0.5, **changes):
    fields = {
        "rank": rank,
        "pwm": np.random.default_rng(rank).dirichlet(np.full(letters, 0.6 / letters), width),
        "pwm_start": 0.0,
        "pwm_duration": duration,
        "duration": duration,
        "e_value": 1e-12,
        "significance": 8.5,
        "chunk": "chunk-001",
        "sites": tuple(sorted(sites, key=lambda site: (site.file, site.start))),
    }
    return Motif(**fields | changes)


def make_alphabet(letters=20, band=(50, 8000)):
    """Each letter is a peak a little higher than the one before."""
    bands = np.linspace(0, 1, 40)
    spectra = 30 * np.exp(-(((bands - np.linspace(0, 1, letters)[:, None]) / 0.25) ** 2))
    return Alphabet(LETTERS[:letters], spectra - spectra.mean(axis=1, keepdims=True), np.geomspace(*band, 40))


def make_run(recordings, motifs, letters=20, band=(50, 8000), skipped=()):
    return Run(
        folder=Path("unused"),
        command="discover",
        motifs=tuple(motifs),
        recordings=tuple(recordings),
        skipped=tuple(SkippedFile(*entry) for entry in skipped),
        alphabet=make_alphabet(letters, band),
        settings={"preset": "default", "seed": 7, "max_frequency": None},
        versions={"meme": "5.4.1"},
    )


def _note(pitch, rate):
    return 0.3 * np.sin(2 * np.pi * pitch * np.arange(1600) / rate) * np.hanning(1600)


def make_song(folder, verses=10, strays=False):
    """Takes of three notes, sung 1 2 3 3 at dawn and two days later at dusk, and the phrase, a copy.

    The takes have an alphabet of their own. Each note has a cloud on the map, and is less typical each time.
    With `strays`, each file has two sounds with no motif: the second note once more, and a higher one.
    """
    rate, pitches, clouds = 16_000, {1: 1000, 2: 2500, 3: 5000}, {1: (0.1, 0.1), 2: (0.5, 0.8), 3: (0.8, 0.2)}
    began = {"dawn.wav": "2026-05-12T04:59:55+02:00", "dusk.wav": "2026-05-14T20:00:00+02:00"}
    recordings, sites = [], {rank: [] for rank in (1, 2, 3, 4)}
    sounds = []
    for name, first in began.items():
        samples = np.random.default_rng(0).normal(0, 0.003, 2 * verses * rate)
        for verse in range(verses):
            sites[4].append(make_site(name, 2 * verse + 0.2, 2 * verse + 0.9))
            for place, rank in enumerate((1, 2, 3, 3)):
                start, count, pitch = round(2 * verse + 0.2 + 0.2 * place, 1), len(sites[rank]), pitches[rank]
                samples[round(start * rate) :][:1600] += _note(pitch, rate)
                position = clouds[rank][0] + count % 5 * 0.03, clouds[rank][1] + count // 5 * 0.02
                site = make_site(name, start, round(start + 0.1, 1), round(0.99 - count / 100, 2))
                band = {"low_hz": pitch - 200.0, "high_hz": pitch + 200.0}
                sites[rank].append(replace(site, **band, position=position, time=time_after(first, start)))
        for start, pitch in [(1.3, 2500), (3.3, 6500)] if strays else []:
            samples[round(start * rate) :][:1600] += _note(pitch, rate)
            sounds.append(Sound(name, start, round(start + 0.1, 1), pitch - 200, pitch + 200, novelty=start))
        folder.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, samples, rate)
        recordings.append(Recording(name, folder / name, 2.0 * verses, rate, first))
    alphabet = make_alphabet(band=(500, 7000))
    takes = [make_motif(rank, sites[rank], duration=0.1, kind="take", alphabet=alphabet) for rank in pitches]
    run = make_run(recordings, [*takes, make_motif(4, sites[4], duration=0.7, parts=(1, 2, 3, 3))])
    return replace(run, sounds=tuple(sounds))


def with_phrase(run):
    """The phrase of `make_song` as one of syllables, whose third is sung twice and written once."""
    *takes, whole = run.motifs
    alphabet = replace(make_alphabet(), motifs=(3, 1, 2, *[0] * 17))
    spelled = {"letters": "BCA", "letter_starts": (0, 0.2, 0.4), "low_hz": 800.0, "high_hz": 5200.0}
    sites = tuple(replace(site, **spelled) for site in whole.sites)
    phrase = replace(whole, kind="phrase", pwm=np.eye(20)[[1, 2, 0]], sites=sites, parts=(1, 2, 3))
    return replace(run, motifs=(*takes, replace(phrase, alphabet=alphabet)))


def store_run(run, folder):
    """Write a made-up run as a command would, report and all, and return its folder."""
    model = load_model(Path(__file__).parents[1] / "fixtures/run-v1")
    patterns = [replace(model.patterns[0], pwm=motif.pwm) for motif in run.motifs]
    background = "".join(f"{letter} {1 / len(run.alphabet.letters)}\n" for letter in run.alphabet.letters)
    with claim_output(folder) as claimed:
        reading = replace(model.readings[0], background=background.encode(), alphabet=run.alphabet)
        analysis = replace(reading.analysis, low=50, high=8000)
        save_run(run, Model([replace(reading, analysis=analysis)], patterns), claimed.draft, bool(run.sounds))
        (claimed.draft / "background.txt").write_text(background)
        write_report(run, claimed.draft)
    return folder
