"""What reading costs, as a ratio to libsndfile's own decoding of the same file.

python -m benchmarks.reading night.wav song.ogg talk.opus
"""

import argparse
import time
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import soundfile

from audiohelix.audio.decoding.reader import probe, read_excerpts, stream_mono

REPEATS = 3


def cpu_seconds(read: Callable[[], Iterable[object]]) -> float:
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        deque(read(), maxlen=0)
        times.append(time.process_time() - start)
    return min(times)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="+", type=Path, help="Some minutes long, and known to libsndfile.")
    print("libsndfile, s an hour  mono stream over that  last second over the stream  file")
    for path in parser.parse_args().files:
        info = probe(path)
        floor = cpu_seconds(partial(soundfile.blocks, path, 1 << 17, dtype="float32"))
        stream = cpu_seconds(partial(stream_mono, path, info.rate))
        clip = cpu_seconds(partial(read_excerpts, path, [(info.duration - 1, info.duration)]))
        hourly = 3600 * floor / info.duration
        print(f"{hourly:21.2f}  {stream / floor:21.2f}  {clip / stream:27.3f}  {path.name}")


if __name__ == "__main__":
    main()
