"""Give a file the decoder that suits it, or say why there is none."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from audiohelix.audio.decoding.decoders.base import Decoder
from audiohelix.audio.decoding.decoders.sndfile import SndfileDecoder
from audiohelix.audio.metadata.foreign import foreign_reason
from audiohelix.audio.metadata.headers import read_header
from audiohelix.audio.problems import UnreadableAudio, system_reason, unusable_reason, warn_once

MOST_CHANNELS = 256


@contextmanager
def open_decoder(path: Path, explain_tracks: bool) -> Iterator[Decoder]:
    try:
        if reason := unusable_reason(path) or foreign_reason(path):
            raise UnreadableAudio(path, reason)
        header = read_header(path)
    except OSError as error:
        raise UnreadableAudio(path, system_reason(error)) from None

    decoder: Decoder | None = SndfileDecoder.open(path, header) if header.suits_sndfile else None
    if decoder is None:
        # Imported here, since the commonest files need no FFmpeg and it is slow to load.
        from audiohelix.audio.decoding.decoders.tracks import open_tracks

        decoder = open_tracks(path, header, explain_tracks)
    with closing(decoder):
        if decoder.channels > MOST_CHANNELS:
            raise UnreadableAudio(path, f"has {decoder.channels} channels, and the limit is {MOST_CHANNELS}")
        yield decoder
    if header.flaw:
        warn_once(path, header.flaw)
