"""Open a file with the FFmpeg libraries that PyAV carries."""

from pathlib import Path

import av

from audiohelix.audio.metadata.headers import Header
from audiohelix.audio.problems import UNFINISHED, UnreadableAudio

# Playlists and scripts are no recordings: they would have FFmpeg open other files, or make up sound.
_REFERRING = "avisynth concat dash hls image2 imf lavfi mlv rtp rtsp sap sbg sdp vapoursynth vobsub"
_FORMATS = ",".join(sorted(av.formats_available - set(_REFERRING.split())))


def open_container(path: Path, header: Header) -> av.container.InputContainer:
    address, options = f"file:{path}", {"format_whitelist": _FORMATS, "protocol_whitelist": "file,subfile"}
    if header.body:
        address = f"subfile,,start,{header.body.start},end,{header.body.stop},,:{address}"
    if header.flaw == UNFINISHED:
        options["ignore_length"] = "1"
    try:
        return av.open(address, container_options=options, metadata_errors="replace")
    except av.FFmpegError:
        raise UnreadableAudio(path, "not audio in a known format, or damaged beyond use") from None


def sound_tracks(container: av.container.InputContainer) -> list[av.AudioStream]:
    """Those that can be decoded, in the file's order."""
    return [
        track
        for track in container.streams.audio
        if track.codec_context is not None and track.rate and track.channels
    ]


def common_start(container: av.container.InputContainer) -> float | None:
    """The timestamp that counts as 0 s: a video's first picture, as in a player, or the first of its tracks.

    None for a lone track, which simply starts with its first sample.
    """
    pictures = [
        each for each in container.streams.video if not each.disposition & each.disposition.attached_pic
    ]
    tracks = sound_tracks(container)
    starts = [
        float(stream.start_time * stream.time_base)
        for stream in pictures or (tracks if tracks[1:] else [])
        if stream.start_time is not None and stream.time_base
    ]
    return min(starts, default=None)
