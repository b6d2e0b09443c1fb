"""Syllables as letters: each motif of takes is a letter, and a bout is a sequence."""

from collections.abc import Mapping, Sequence
from functools import partial
from heapq import nlargest
from itertools import pairwise

import numpy as np

from audiohelix.audio.cache.feature_cache import Spectra
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.motifs.methods.phrases import bouts, bubbles
from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.steps.sites import Findings
from audiohelix.motifs.steps.spectra import Audio
from audiohelix.motifs.steps.text import Text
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
    legend = sounds.mean(axis=1) - sounds.mean(axis=(1, 2))[:, None]
    syllables = _in_order(motifs, audio, analysis)
    lengths = np.maximum(bouts.usual(syllables, syllables["end"] - syllables["start"], count), 1)
    learned = {"lengths": lengths, "affinities": bouts.affinities(syllables, lengths)}
    dictionary = Dictionary(Coding("kmeans", count), _as_atoms(sounds))
    return _text(syllables, motifs, audio, analysis, dictionary, legend, learned, runner)


def spell_again(audio: Audio, runner: Runner, found: Mapping[int, Motif], reading: Reading) -> Text:
    """Other audio in a stored run's letters."""
    motifs, analysis = [found.get(rank) for rank in reading.alphabet.motifs], reading.analysis
    syllables, legend = _in_order(motifs, audio, analysis), reading.alphabet.spectra
    return _text(syllables, motifs, audio, analysis, reading.dictionary, legend, reading.learned, runner)


def likeness(dictionary: Dictionary) -> np.ndarray:
    """Letters x letters."""
    return np.maximum(dictionary.atoms @ dictionary.atoms.T, np.eye(len(dictionary.atoms)))


def stand_ins(dictionary: Dictionary, phrase: np.ndarray) -> np.ndarray:
    """Columns x letters: those that sound enough like the phrase's own to be variants of it.

    Songs branch at a phrase's end, and no next syllable vouches for the last. So that must be the same.
    """
    needed = np.append(np.full(len(phrase) - 1, PHRASES.variant_likeness), PHRASES.same_syllable)
    return likeness(dictionary)[phrase] >= needed[:, None]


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
    alike = likeness(dictionary) >= PHRASES.same_syllable
    kin = alike.argmax(axis=1)
    if "paths" not in learned:
        learned = {**learned, "paths": bubbles.usual_paths(sung, kin)}
    heard = partial(_heard, audio.spectra[analysis], dictionary.atoms)
    runs = bouts.without_repeats(bubbles.popped(sung, learned["paths"], kin, heard), alike)
    files, every = np.arange(len(audio.recordings) + 1), as_text(sung["letter"])
    return Text(
        *(audio.source, audio.recordings, audio.skipped, analysis, SONG, audio.spectra[analysis]),
        runner.share(runs),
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
        (
            letter,
            site.start / hop,
            site.end / hop,
            site.low_hz,
            site.high_hz,
            files[site.file],
            site.similarity,
        )
        for letter, motif in enumerate(motifs)
        for site in (motif.sites if motif else ())
    ]
    syllables = np.array(rows, bouts.SYLLABLE)
    return syllables[np.lexsort((syllables["start"], syllables["file"]))]


def _sound(motif: Motif | None, audio: Audio, analysis: Analysis) -> np.ndarray:
    """The mean shape of its most typical sites."""
    total, hop = np.zeros((PHRASES.syllable_steps, analysis.bands), np.float32), analysis.hop_seconds
    sites = nlargest(PHRASES.sites_averaged, motif.sites if motif else (), key=lambda site: site.similarity)
    spectra = dict(zip((each.file for each in audio.recordings), audio.spectra[analysis], strict=True))
    for site in sites:
        total += _shape(spectra[site.file], site.start / hop, site.end / hop) / len(sites)
    return total


def _heard(spectra: Sequence[Spectra], atoms: np.ndarray, syllable: np.void) -> float:
    """How like its letter the audio in its place is, or 0 if that is plainly another."""
    shape = _shape(spectra[syllable["file"]], syllable["start"], syllable["end"])
    alike = atoms @ _as_atoms(shape[None])[0]
    own = float(alike[syllable["letter"]])
    return own if own >= alike.max() - PHRASES.heard_margin else 0


def _shape(spectra: Spectra, start: float, end: float) -> np.ndarray:
    """Steps x bands: the time-normalised spectrogram of these frames, in dB over a floor."""
    power = 10 ** (spectra.read(round(start), max(round(end), round(start) + 1)) / 10)
    steps = np.repeat(power, PHRASES.syllable_steps, axis=0)
    steps = steps.reshape(PHRASES.syllable_steps, len(power), spectra.bands).sum(axis=1)
    floor = (steps.max() + 1e-30) / 10 ** (PHRASES.syllable_range_db / 10)
    return 10 * np.log10(1 + steps / floor)


def _as_atoms(shapes: np.ndarray) -> np.ndarray:
    return unit_vectors((shapes - shapes.mean(axis=(1, 2), keepdims=True)).reshape(len(shapes), -1))
