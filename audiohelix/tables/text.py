"""Decode a text file as an editor or a spreadsheet saved it."""

import codecs
import logging
import re
from pathlib import Path

from audiohelix.common.errors import InputError

logger = logging.getLogger(__name__)

MOST_BYTES = 100_000_000
MOST_LINES = 1_000_000

# UTF-32's little-endian mark opens with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")
_OTHER_SCRIPTS = ["cp932", "gb18030", "cp950", "cp949", "cp1251", "cp1253", "cp1255", "cp1256", "cp874"]
_SAMPLE_BYTES = 4096


def read_text(path: Path) -> str:
    content = _read_bytes(path)
    if content.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or an archive, not text. Save the table as CSV.")
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(
                f"{path} is not text, or is damaged: it is no valid {encoding.upper()}."
            ) from None
        return _decode_code_page(path, content)
    _refuse_binary(path, text)
    return re.sub("[\ufeff\u200b]", "", text).rstrip("\x1a")


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path} is larger than {MOST_BYTES // 10**6} MB, the limit for a table.")
    if max(content.count(b"\n"), content.count(b"\r")) > MOST_LINES:
        raise InputError(f"{path} has more than {MOST_LINES:,} lines, the limit for a table.")
    return content


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    for zeros, encoding in ((sample[1::2], "utf-16-le"), (sample[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None


def _refuse_binary(path: Path, text: str) -> None:
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")


def _decode_code_page(path: Path, content: bytes) -> str:
    """Digits and separators are the same in every code page, so a wrong guess can only misspell a name."""
    _refuse_binary(path, content.decode("latin-1"))
    as_utf8 = content.decode(errors="replace")
    if len(as_utf8) - len(as_utf8.encode("ascii", "ignore")) > 3 * as_utf8.count("\ufffd"):
        logger.warning("%s has a few bytes that are not UTF-8. They are read as \ufffd.", path)
        return as_utf8
    guesses = ["cp1252", "mac_roman"]
    # Detection is unreliable on a few accents among ASCII, and good on whole words of another script.
    if re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff].){3}", content):
        import charset_normalizer

        words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", content[:1_000_000]))
        match = charset_normalizer.from_bytes(words, cp_isolation=[*_OTHER_SCRIPTS, "cp1252"]).best()
        guesses[:0] = [match.encoding] if match else []
    encoding = next(guess for guess in guesses if _decodes(content, guess))
    logger.warning(
        "%s is not UTF-8, and is read as %s. If names look wrong, save it as UTF-8.", path, encoding
    )
    return content.decode(encoding)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
