"""Turn FFmpeg's frames into float32 arrays of one rate and layout, though a stream may change its own."""

import av
import numpy as np


class Converter:
    """Frames queue up inside FFmpeg and are converted together: one at a time costs as much as decoding."""

    def __init__(self, layout: av.AudioLayout, rate: int) -> None:
        self._layout = layout
        self._rate = rate
        self._form: tuple[str, int, int] | None = None
        self._queue = av.AudioFifo()
        self._resampler: av.AudioResampler | None = None
        self._ready: list[np.ndarray] = []

    def add(self, frame: av.AudioFrame) -> None:
        form = (frame.format.name, frame.layout.nb_channels, frame.rate)
        if form != self._form:
            self._convert(last=True)
            layout = frame.layout if frame.layout.nb_channels == self._layout.nb_channels else self._layout
            self._form, self._resampler = form, av.AudioResampler("flt", layout, self._rate)
        frame.pts = None  # The queue would refuse timestamps that do not follow on.
        self._queue.write(frame)

    def take(self, last: bool = False) -> list[np.ndarray]:
        """What has been added, as blocks of frames x channels."""
        self._convert(last)
        ready, self._ready = self._ready, []
        return ready

    def _convert(self, last: bool) -> None:
        resampler, queued = self._resampler, self._queue.read()
        if last:
            self._form, self._queue, self._resampler = None, av.AudioFifo(), None
        if resampler is None:
            return
        converted = resampler.resample(queued) if queued else []
        channels = self._layout.nb_channels
        for packed in converted + (resampler.resample(None) if last else []):
            samples = np.frombuffer(memoryview(packed.planes[0]), np.float32, packed.samples * channels)
            self._ready.append(samples.reshape(-1, channels))
