"""A temporary folder and the processes that work in it. Neither outlives us, even after `kill -9`."""

import os
import shutil
import subprocess
import tempfile
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Self

from audiohelix.common.errors import ToolError

# The keeper leads the process group of all our children. Its `read` returns when we close the pipe or die.
KEEPER = """read -r _; trap "" TERM; kill -s TERM 0; rm -rf -- "$1"; kill -s KILL 0"""


class Scratch:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="audiohelix-"))
        self._starting = threading.Lock()
        self._keeper = subprocess.Popen(
            ["/bin/sh", "-c", KEEPER, "audiohelix-keeper", self.folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env={"PATH": "/usr/bin:/bin"},
            process_group=0,
        )

    def start(
        self,
        words: Sequence[str | Path],
        folder: Path,
        environment: Mapping[str, str] | None = None,
        stderr: int = subprocess.PIPE,
    ) -> subprocess.Popen[bytes]:
        with self._starting:
            if self._keeper.returncode is not None:
                raise ToolError("The run was stopped.")
            return subprocess.Popen(
                words,
                cwd=folder,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=stderr,
                process_group=self._keeper.pid,
            )

    def call(
        self,
        doing: str,
        words: Sequence[str | Path],
        folder: Path | None = None,
        heard: Callable[[bytes], None] = lambda line: None,
    ) -> None:
        """Run a command to its end. If it fails, the error has the last lines that it wrote."""
        # Under `make run`, these would carry that command's options and variables into MEME's makefiles.
        environment = {key: value for key, value in os.environ.items() if key not in ("MAKEFLAGS", "MFLAGS")}
        environment["TMPDIR"] = str(self.folder)
        last_lines: deque[bytes] = deque(maxlen=15)
        try:
            process = self.start(words, folder or self.folder, environment, stderr=subprocess.STDOUT)
        except FileNotFoundError:
            raise ToolError(f"{doing} needs {words[0]}, which is not installed.") from None
        for line in process.stdout or ():
            last_lines.append(line[-300:])
            heard(line)
        process.communicate()
        if process.returncode:
            raise ToolError(f"{doing} failed:\n{b''.join(last_lines).decode(errors='replace').rstrip()}")

    def close(self) -> None:
        with self._starting:
            if self._keeper.returncode is None:
                self._keeper.communicate(b"\n")
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
