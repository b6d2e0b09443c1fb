"""What every decoder offers."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np


class Decoder(Protocol):
    rate: int
    channels: int

    @property
    def seeks(self) -> bool:
        """Whether `blocks` gets to its start without decoding all before it. A failed seek turns this off."""

    def duration(self) -> float: ...

    def blocks(self, start: int = 0, stop: int | None = None) -> Iterator[np.ndarray]:
        """Float32 frames x channels from frame `start` on. They may run past `stop`, which only saves work.

        A new call ends the use of the last one's blocks.
        """

    def close(self) -> None: ...
