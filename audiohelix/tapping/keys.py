"""Taps from keys pressed in a terminal."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from audiohelix.common.errors import InputError

PROMPT = "Tap the rhythm on any letter or the space bar. Enter searches, Backspace starts again."

_FINISH = (b"\n", b"\r", b"\x04")
_AGAIN = (b"\x7f", b"\b")
# A key that is held down repeats faster than this, in seconds, and no finger does.
_REPEAT = 0.06


def record_taps() -> list[float]:
    """Let the user tap keys in the terminal until Enter. The times are seconds from the first tap.

    Raises:
        InputError: Standard input is not a terminal.

    Example:
        >>> audiohelix.load_tap_index("tunes.index").query(audiohelix.record_taps())
    """
    if sys.stdin is None or not sys.stdin.isatty():
        raise InputError("Live tapping needs a terminal on standard input.")
    presses: list[tuple[float, bytes]] = []
    with _single_keys(sys.stdin.fileno()) as terminal:
        _show(f"{PROMPT}\n")
        # One read takes all the bytes of a key such as an arrow.
        while (key := os.read(terminal, 64)) and not any(end in key for end in _FINISH):
            presses = [] if key in _AGAIN else [*presses, (time.perf_counter(), key)]
            _show(f"\rTaps: {len(_without_repeats(presses)):<4}")
    taps = _without_repeats(presses)
    return [tap - taps[0] for tap in taps]


def _without_repeats(presses: list[tuple[float, bytes]]) -> list[float]:
    """A held key falls silent after its press and then sends a burst, all of which is dropped."""
    repeats = set()
    for index in range(len(presses) - 2):
        (start, key), (_, second), (end, third) = presses[index : index + 3]
        if key == second == third and end - start < 2 * _REPEAT:
            repeats |= {index, index + 1, index + 2}
    return [moment for index, (moment, _) in enumerate(presses) if index not in repeats]


@contextmanager
def _single_keys(terminal: int) -> Iterator[int]:
    """Keys arrive at once and are not echoed. Ctrl-C still interrupts."""
    import termios
    import tty

    usual = termios.tcgetattr(terminal)
    try:
        tty.setcbreak(terminal)
        yield terminal
    finally:
        termios.tcsetattr(terminal, termios.TCSAFLUSH, usual)
        _show("\n")


def _show(text: str) -> None:
    print(text, end="", file=sys.stderr, flush=True)
