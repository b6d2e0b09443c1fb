"""The method that a command and its preset stand for."""

from functools import partial

from audiohelix.motifs.event_settings import EventSettings
from audiohelix.motifs.methods.base import Method
from audiohelix.motifs.methods.copies import method as copies
from audiohelix.motifs.methods.events import method as events
from audiohelix.motifs.methods.published import discover as published
from audiohelix.motifs.methods.published.events import WholeRecordings
from audiohelix.motifs.settings import Settings
from audiohelix.motifs.steps.dictionary import Learning


def for_discover(settings: Settings, max_letters: int) -> Method:
    learning = Learning(settings.coding(max_letters), settings.seed, fit_atoms=settings.atoms is None)
    if settings.preset == "paper":
        return Method(
            settings.analysis(),
            published.FEATURES,
            learning,
            published.SEG,
            lambda library, _: published.ChunksInOrder(library, settings),
        )
    return Method(
        settings.analysis(), "contrast", learning, copies.SEG, partial(copies.propose, settings=settings)
    )


def for_events(settings: EventSettings, max_letters: int) -> Method:
    """SEG is left out, as in the papers: it would mask the events too."""
    learning = Learning(settings.coding(max_letters), settings.seed, may_be_empty=True)
    if settings.preset == "paper":
        return Method(
            settings.analysis(),
            published.FEATURES,
            learning,
            None,
            lambda library, _: WholeRecordings(library, settings),
        )
    return Method(
        settings.analysis(), events.FEATURES, learning, None, partial(events.propose, settings=settings)
    )
