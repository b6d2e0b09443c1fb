"""The methods that a command and its preset stand for."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from audiohelix.audio.encoders.weights import Weights, find_weights
from audiohelix.audio.features.spectrogram import Analysis
from audiohelix.audio.finding.files import AudioFile
from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.listening import LISTENING, Band, choose_band, group_by_band
from audiohelix.motifs.methods.base import Method, Plan, Read, Scanner, TextMethod, TextScanner
from audiohelix.motifs.methods.copies import method as copies
from audiohelix.motifs.methods.copies.bands import site_bands
from audiohelix.motifs.methods.copies.parameters import COPIES
from audiohelix.motifs.methods.events import method as events
from audiohelix.motifs.methods.events.parameters import EVENTS
from audiohelix.motifs.methods.phrases import song, syllables
from audiohelix.motifs.methods.phrases.parameters import PHRASES
from audiohelix.motifs.methods.phrases.speech import letters
from audiohelix.motifs.methods.phrases.speech import method as speech
from audiohelix.motifs.methods.phrases.speech.parameters import WORDS
from audiohelix.motifs.methods.published import discover as published
from audiohelix.motifs.methods.published.events import WholeRecordings
from audiohelix.motifs.methods.published.parameters import PAPER
from audiohelix.motifs.methods.takes import method as takes
from audiohelix.motifs.methods.takes.library import choose_and_read, letter_spectra, read_as
from audiohelix.motifs.methods.takes.parameters import TAKES
from audiohelix.motifs.methods.takes.segmentation import LEVELS
from audiohelix.motifs.methods.takes.sites import scan as scan_takes
from audiohelix.motifs.methods.takes.sounds import list_sounds
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.dictionary import Learning
from audiohelix.motifs.steps.features import build_library
from audiohelix.run.model import SONG, SPEECH, Reading

log = logging.getLogger(__name__)


def for_discover(settings: Settings, files: Sequence[AudioFile], max_letters: int) -> Plan:
    if settings.preset == "paper":
        analysis = settings.analysis()
        in_order = Method(
            analysis,
            _frames(analysis, published.FEATURES),
            lambda library, _: published.ChunksInOrder(library, settings),
            _learning(settings, max_letters),
            [PAPER],
            published.SEG,
        )
        return Plan([in_order], settings.max_motifs)

    weights = find_weights(settings.model) if settings.model else None
    groups = group_by_band(files, settings.min_frequency, settings.max_frequency)
    methods = list[Method | TextMethod]()
    for number, (band, own) in enumerate(groups, 1):
        if band.notice:
            log.warning("%s", band.notice)
        pair = []
        for method in in_band(settings, band, max_letters):
            if groups[1:]:  # One of them may hold nothing but silence.
                method = replace(method, files=set(own), learning=replace(method.learning, may_be_empty=True))
            if number > 1:
                folder = f"band-{number}-{method.folder}".rstrip("-")
                method = replace(
                    method, folder=folder, learning=Learning(None, settings.seed, may_be_empty=True)
                )
            pair.append(method)
        for_copies, for_takes = pair
        in_speech, in_song = _phrases(
            settings, weights, for_takes.analysis, for_takes.folder.removesuffix("takes")
        )
        methods += [for_copies, in_speech, for_takes, in_song]
    return Plan(methods, settings.max_motifs, [LISTENING])


def in_band(settings: Settings, band: Band, max_letters: int) -> list[Method]:
    """The method for copies, and then that for takes."""
    settings = replace(settings, min_frequency=band.low, max_frequency=band.high)
    coarse, fine = settings.analysis(), settings.take_analysis(band.nyquist)
    for_copies = Method(
        coarse,
        _frames(coarse, "contrast"),
        partial(copies.propose, settings=settings),
        _learning(settings, max_letters),
        [COPIES],
        copies.SEG,
        bands=site_bands,
    )
    for_takes = Method(
        fine,
        partial(choose_and_read, analysis=fine, settings=settings),
        partial(takes.propose, settings=settings),
        Learning(None, settings.seed, may_be_empty=True),
        [TAKES],
        legend=letter_spectra,
        folder="takes",
        sounds=list_sounds,
    )
    return [for_copies, for_takes]


def _phrases(settings: Settings, weights: Weights | None, fine: Analysis, band: str) -> list[TextMethod]:
    """They read the spectra of takes, so they cost no decoding. `band` begins the names of their folders."""
    in_speech = TextMethod(
        partial(letters.spell, analysis=fine, weights=weights, seed=settings.seed),
        partial(speech.find, settings=settings),
        [PHRASES, WORDS],
        f"{band}speech",
    )
    in_song = TextMethod(
        partial(syllables.spell, analysis=fine),
        lambda text, meme, fimo, runner: (song.find(text, meme, fimo, runner, settings), {}),
        [PHRASES],
        f"{band}syllables",
    )
    return [in_speech, in_song]


def _learning(settings: Settings, max_letters: int) -> Learning:
    return Learning(settings.coding(max_letters), settings.seed, fit_atoms=settings.atoms is None)


def for_events(settings: EventSettings, files: Sequence[AudioFile], max_letters: int) -> Plan:
    """SEG is left out, as in the papers: it would mask the events too."""
    learning = Learning(settings.coding(max_letters), settings.seed, may_be_empty=True)
    if settings.preset == "paper":
        analysis = settings.analysis()
        read = _frames(analysis, published.FEATURES)
        return Plan(
            [Method(analysis, read, lambda library, _: WholeRecordings(library, settings), learning, [PAPER])]
        )

    band = choose_band(files, settings.min_frequency, settings.max_frequency)
    analysis = replace(settings, min_frequency=band.low, max_frequency=band.high).analysis()
    propose = partial(events.propose, settings=settings)
    return Plan(
        [
            Method(
                analysis,
                _frames(analysis, events.FEATURES),
                propose,
                learning,
                [EVENTS],
                bands=events.event_bands,
            )
        ]
    )


def for_scan(reading: Reading) -> Scanner | TextScanner:
    """A stored reading's features tell which method made it. The published ones are scanned as copies are."""
    analysis, features = reading.analysis, reading.features
    if features == SPEECH:
        return TextScanner(partial(letters.spell_again, reading=reading), speech.scan, [PHRASES, WORDS])
    if features == SONG:
        return TextScanner(partial(syllables.spell_again, reading=reading), song.scan, [PHRASES])
    if features in LEVELS:
        return Scanner(partial(read_as, reading), scan_takes, [TAKES], sounds=list_sounds)
    if features == events.FEATURES:
        return Scanner(_frames(analysis, features), events.scan, [EVENTS], events.event_bands)
    return Scanner(_frames(analysis, features), copies.scan, [COPIES], site_bands)


def _frames(analysis: Analysis, features: str) -> Read:
    return lambda audio, runner: build_library(audio, analysis, features, runner)
