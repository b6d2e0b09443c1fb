"""Names in a MIDI file. The format states no encoding."""

import re
from collections.abc import Iterator, Sequence

from audiohelix.common.errors import InputError
from audiohelix.tapping.midi_events import Track

LONGEST = 120

# What sequencers call a track or a song that nobody has named.
_PLACEHOLDER = re.compile(
    r"((untitled|unnamed|new song|seq(uence)?|track|staff|tempo|conductor|control|master|midi"
    r"|soft karaoke|melody|vocals?|lead|piano)[\W\d_]*)*|[\W_]*",
    re.IGNORECASE,
)
_ACCENTED_WORD = re.compile(rb"(?!.*[\x80-\xff]{3})[A-Za-z\x8a\x8c\x9a\x9c\xc0-\xff]+")
_LATIN_PUNCTUATION = (
    rb"\x00-\x40\x5b-\x60\x7b-\x7f\x85\x91-\x94\x96\x97\xa0\xa1\xa9-\xab\xae\xb0\xb4\xba\xbb\xbf"
)
# The bytes of each code page's everyday characters, to which text in another seldom keeps. In Cyrillic no
# capital follows a small letter. The last entry takes in the rarer Chinese characters.
_EVERYDAY = {
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb2312": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa2\xa4-\xc6][\x40-\xfe]",
    "cp1251": rb"(?<![\xb8\xbb\xe0-\xff])[\xa8\xab\xc0-\xdf]|[\xb8\xbb\xe0-\xff]",
    "gbk": rb"[\xa1-\xf7][\xa1-\xfe]",
}


def read_title(tracks: Sequence[Track], encoding: str | None) -> str:
    """A karaoke title, or else the name of the first track, which the format makes that of the piece."""
    for text in (text for track in tracks for text in track.texts):
        if text.startswith(b"@T") and (title := decode_name(text[2:], encoding)):
            return title
    title = decode_name(tracks[0].name, encoding)
    return "" if _PLACEHOLDER.fullmatch(title) else title


def decode_name(text: bytes, stated: str | None) -> str:
    text = text.partition(b"\0")[0]
    for encoding in _likely_encodings(text, stated):
        try:
            return one_line(text.decode(encoding))
        except UnicodeError:
            continue
    return one_line(text.decode("latin-1"))


def check_encoding(encoding: str) -> None:
    try:
        b"title".decode(encoding, "replace")
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is no known encoding. Try one such as cp1250, gbk or big5.") from None


def one_line(text: str) -> str:
    return " ".join(without_controls(text).split())[:LONGEST].rstrip()


def without_controls(text: str) -> str:
    """With a space for each character that a terminal would obey, and for the byte-order mark."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\ufeff]", " ", text)


def _likely_encodings(text: bytes, stated: str | None) -> Iterator[str]:
    """A title is too short for a statistical detector, so go by the shape of its words."""
    yield "iso2022_jp" if b"\x1b$" in text else "utf-8"
    if stated:
        yield stated
    words = re.findall(rb"[^" + _LATIN_PUNCTUATION + rb"]+", text)
    is_latin = all(_ACCENTED_WORD.fullmatch(word) for word in words)
    # Two accents side by side could be one character of an Asian script, so they need ASCII around them.
    if is_latin and len(re.findall(rb"[A-Za-z]", text)) > 2 * len(re.findall(rb"[\x80-\xff]{2}", text)):
        yield "cp1252"
    for encoding, everyday in _EVERYDAY.items():
        if re.fullmatch(rb"(?:[\x00-\x7f]|" + everyday + rb")*", text):
            yield encoding
    import charset_normalizer

    candidates = [*_EVERYDAY, "euc_jp", "cp1250", "cp1252"]
    if match := charset_normalizer.from_bytes(text, cp_isolation=candidates).best():
        yield match.encoding
