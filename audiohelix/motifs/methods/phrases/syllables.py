"""Syllables as letters: each motif of takes is a letter, and a bout is a sequence."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from itertools import pairwise

import numpy as np
from numpy.lib.recfunctions import repack_fields

from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.phrases import bouts
from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.steps.sites import Findings
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.motifs.steps.text import LETTER, Text
from audiohelix.run.model import SONG, Reading
from audiohelix.run.results import Motif
from audiohelix.runners.base import Runner
from audiohelix.sequencing.dictionary import Coding, Dictionary
from audiohelix.sequencing.fasta import as_text
from audiohelix.toolbox.distance.cosine import unit_vectors


def spell(audio: Audio, runner: Runner, earlier: Sequence[Findings], analysis: Analysis) -> Text | None:
    """If there are more motifs of takes than there are letters, the commonest get them."""
    takes = next(x.motifs for x in earlier if x.sounds is not None and x.reading.analysis == analysis)
    if not takes:
        return None
    count = len(earlier[0].reading.alphabet.letters)
    common = set(nlargest(count, takes, key=lambda motif: len(motif.sites)))
    motifs: list[Motif | None] = [*(x for x in takes if x in common), *[None] * (count - len(common))]
    sounds = np.array([_sound(motif, audio, analysis) for motif in motifs])
    atoms = unit_vectors((sounds - sounds.mean(axis=(1, 2), keepdims=True)).reshape(count, -1))
    legend = sounds.mean(axis=1) - sounds.mean(axis=(1, 2))[:, None]
    syllables = _in_order(motifs, audio, analysis)
    lengths = np.maximum(bouts.usual(syllables, syllables["end"] - syllables["start"], count), 1)
    learned = {"lengths": lengths, "affinities": bouts.affinities(syllables, lengths)}
    dictionary = Dictionary(Coding("kmeans", count), atoms)
    return _text(syllables, motifs, audio, analysis, dictionary, legend, learned, runner)


def spell_again(audio: Audio, runner: Runner, found: Mapping[int, Motif], reading: Reading) -> Text:
    """Other audio in a stored run's letters."""
    motifs, analysis = [found.get(rank) for rank in reading.alphabet.motifs], reading.analysis
    syllables, legend = _in_order(motifs, audio, analysis), reading.alphabet.spectra
    return _text(syllables, motifs, audio, analysis, reading.dictionary, legend, reading.learned, runner)


def likeness(dictionary: Dictionary) -> np.ndarray:
    """Letters x letters."""
    return np.maximum(dictionary.atoms @ dictionary.atoms.T, np.eye(len(dictionary.atoms)))


def _text(
    syllables: np.ndarray,
    motifs: Sequence[Motif | None],
    audio: Audio,
    analysis: Analysis,
    dictionary: Dictionary,
    legend: np.ndarray,
    learned: Mapping[str, np.ndarray],
    runner: Runner,
) -> Text:
    numbers = bouts.bout_numbers(syllables, learned["lengths"], learned["affinities"])
    whole = ~bouts.is_speck(syllables, numbers, learned["lengths"])
    sung = bouts.with_breaks(syllables[whole], numbers[whole])
    runs = bouts.without_repeats(sung, likeness(dictionary) >= PHRASES.same_syllable)
    files, every = np.arange(len(audio.recordings) + 1), as_text(sung["letter"])
    return Text(
        *(audio.source, audio.recordings, audio.skipped, analysis, SONG, audio.spectra[analysis]),
        runner.share(repack_fields(runs[list(LETTER.names or ())])),
        np.searchsorted(runs["file"], files),
        dictionary,
        legend,
        learned=learned,
        motifs=motifs,
        exports={"syllables": [every[a:b][:-1] for a, b in pairwise(np.searchsorted(sung["file"], files))]},
    )


def _in_order(motifs: Sequence[Motif | None], audio: Audio, analysis: Analysis) -> np.ndarray:
    files, hop = {each.file: at for at, each in enumerate(audio.recordings)}, analysis.hop_seconds
    rows = [
        (letter, site.start / hop, site.end / hop, site.low_hz, site.high_hz, files[site.file])
        for letter, motif in enumerate(motifs)
        for site in (motif.sites if motif else ())
    ]
    syllables = np.array(rows, bouts.SYLLABLE)
    return syllables[np.lexsort((syllables["start"], syllables["file"]))]


def _sound(motif: Motif | None, audio: Audio, analysis: Analysis) -> np.ndarray:
    """Steps x bands: the mean time-normalised spectrogram of its most typical sites, in dB over a floor."""
    total = np.zeros((PHRASES.syllable_steps, analysis.bands), np.float32)
    sites = nlargest(PHRASES.sites_averaged, motif.sites if motif else (), key=lambda site: site.similarity)
    spectra = dict(zip((each.file for each in audio.recordings), audio.spectra[analysis], strict=True))
    for site in sites:
        start, end = (round(seconds / analysis.hop_seconds) for seconds in (site.start, site.end))
        power = 10 ** (spectra[site.file].read(start, max(end, start + 1)) / 10)
        steps = np.repeat(power, len(total), axis=0).reshape(len(total), -1, analysis.bands).sum(axis=1)
        floor = (steps.max() + 1e-30) / 10 ** (PHRASES.syllable_range_db / 10)
        total += 10 * np.log10(1 + steps / floor) / len(sites)
    return total
