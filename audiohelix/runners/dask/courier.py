"""Send shared files to the Dask workers that ask for them, because they do not see them."""

import os
import pickle
import secrets
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

from distributed import Client

from audiohelix.common.shared import SharedFile
from audiohelix.runners.dask import remote

_PART_BYTES = 1 << 23
_AT_A_TIME = 4
_FORGET_SECONDS = 10


def sealed_call(function: Callable[..., object], *args: object) -> bytes:
    """A call that is made on unpickling. The scheduler sees only bytes, and so needs no AudioHelix."""

    class Call:
        def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
            return function, args

    return pickle.dumps(Call(), protocol=5)


class Courier:
    def __init__(self, client: Client) -> None:
        self.run = f"audiohelix-{secrets.token_hex(8)}"
        """The topic under which workers ask."""
        self._client = client
        self._offered: dict[bytes, Path] = {}
        self._closed = False
        self._threads = ThreadPoolExecutor(_AT_A_TIME)
        client.subscribe_topic(self.run, self._on_request)

    def offer(self, files: Iterable[SharedFile]) -> None:
        """A worker is sent no file but those that tasks have named."""
        self._offered.update({os.fsencode(file.path): file.path for file in files})

    def close(self) -> None:
        self._closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        if self._offered and self._client.status == "running":
            with suppress(Exception):  # The workers drop what is left after a day.
                call = sealed_call(remote.forget, self.run)
                self._client.run(pickle.loads, call, on_error="ignore", callback_timeout=_FORGET_SECONDS)

    def _on_request(self, event: tuple[float, Any]) -> None:
        if not self._closed:
            self._threads.submit(self._send, *event[1])

    def _send(self, worker: str, request: str, name: bytes) -> None:
        def deliver(part: bytes, fault: str | None = None) -> bool:
            call = sealed_call(remote.receive, request, part, fault)
            return not self._closed and self._client.run(pickle.loads, call, workers=[worker])[worker]

        try:
            with self._offered[name].open("rb") as file:
                while deliver(part := file.read(_PART_BYTES)) and part:
                    pass
        except Exception as error:
            with suppress(Exception):  # If the worker is lost, Dask gives its task to another.
                deliver(b"", f"{type(error).__name__}: {error}")
