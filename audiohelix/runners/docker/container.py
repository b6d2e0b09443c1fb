"""Run jobs in the project's image, with no network.

One container serves a whole run, since starting one takes longer than most jobs. A job's files go in
and come out as tar streams, so nothing is mounted and the engine may be on another machine.
"""

import io
import json
import signal
import tarfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Any

from docker.errors import DockerException
from docker.utils.socket import consume_socket_output, demux_adaptor, frames_iter

from audiohelix.common.errors import ToolError
from audiohelix.runners.docker import engine, image
from audiohelix.runners.jobs.attempts import Attempt, run_with_retry
from audiohelix.suite.binaries import Toolset
from audiohelix.suite.jobs import Job, JobResult

LABEL = "audiohelix.runner"
# Arguments: the size of the tar on standard input, the time limit, the output files, the command.
ATTEMPT = """
size=$1 limit=$2 outputs=$3; shift 3
folder=$(mktemp -d) && cd "$folder" && head -c "$size" | tar x || exit
timeout --kill-after=1 "$limit" "$@" </dev/null >.stdout 2>.stderr
echo $? >.status
tar c --ignore-failed-read .status .stdout .stderr $outputs
rm -rf "$folder"
"""
TIMED_OUT = 124
SIGNALLED = 128


class DockerBackend:
    def __init__(self) -> None:
        with ExitStack() as cleanup:
            self._client = cleanup.enter_context(closing(engine.connect()))
            if not image.has_image(self._client):
                image.build_image(self._client)
            with engine.engine_errors(f"starting {image.IMAGE}"):
                self._start(cleanup)
                # One more than the cores, which would otherwise idle while the engine starts a job.
                self.slots = self._client.info()["NCPU"] + 1
                described, complaint = self._exec(["python3", "-m", "audiohelix.runners.worker"])
            if not described.startswith(b"{"):
                raise ToolError(
                    f"The image {image.IMAGE} does not work. Run `audiohelix setup --docker --force`.\n"
                    + complaint.decode(errors="replace")[-1000:]
                )
            self.toolsets = [Toolset(**json.loads(described))]
            self._cleanup = cleanup.pop_all()

    def run(self, job: Job) -> tuple[JobResult, Toolset]:
        with engine.engine_errors(f"running the job '{job.name}'"):
            return run_with_retry(job, lambda: self._attempt(job)), self.toolsets[0]

    def stop(self) -> None:
        self._cleanup.close()

    def _start(self, cleanup: ExitStack) -> None:
        """`cat` ends when its input closes, so the container goes even if we are killed."""
        self._container = self._client.containers.create(
            image.IMAGE,
            ["cat"],
            stdin_open=True,
            auto_remove=True,
            labels=[LABEL],
            network_mode="none",
            read_only=True,
            tmpfs={"/tmp": ""},
            cap_drop=["ALL"],
            security_opt=["no-new-privileges"],
            healthcheck={"test": ["NONE"]},
        )
        cleanup.callback(self._remove)
        cleanup.callback(_close, self._container.attach_socket(params={"stdin": 1, "stream": 1}))
        self._container.start()

    def _remove(self) -> None:
        with suppress(DockerException, OSError):
            try:
                self._container.remove(force=True)
            except DockerException:  # The engine is already at it.
                self._container.wait(condition="removed", timeout=10)

    def _attempt(self, job: Job) -> Attempt:
        inputs = _pack(job.inputs)
        settings = [str(len(inputs)), f"{job.time_limit:f}", " ".join(job.outputs)]
        packed, complaint = self._exec(["sh", "-c", ATTEMPT, "job", *settings, job.tool, *job.args], inputs)
        try:
            files = _unpack(packed)
            status = int(files.pop(".status"))
            stderr, stdout = files.pop(".stderr"), files.pop(".stdout")
        except (tarfile.TarError, KeyError, ValueError):
            return Attempt(-signal.SIGKILL, complaint or b"Its container was stopped.", JobResult(b"", {}))
        if status == TIMED_OUT:
            return Attempt(None, stderr, JobResult(b"", {}))
        is_signal = status - SIGNALLED in signal.valid_signals()
        return Attempt(SIGNALLED - status if is_signal else status, stderr, JobResult(stdout, files))

    def _exec(self, words: Sequence[str], stdin: bytes = b"") -> tuple[bytes, bytes]:
        api = self._client.api
        stream = api.exec_start(api.exec_create(self._container.id, words, stdin=bool(stdin)), socket=True)
        try:
            _socket_of(stream).sendall(stdin)
            frames = (demux_adaptor(*frame) for frame in frames_iter(stream, tty=False))
            stdout, stderr = consume_socket_output(frames, demux=True)
        finally:
            _close(stream)
        return stdout or b"", stderr or b""


def _socket_of(stream: Any) -> Any:
    """The SDK hands out a socket, or for a Unix socket a wrapper that can only read."""
    return getattr(stream, "_sock", stream)


def _close(stream: Any) -> None:
    socket = _socket_of(stream)
    with suppress(AttributeError):
        stream._response.close()
    stream.close()
    socket.close()


def _pack(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as tar:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


def _unpack(packed: bytes) -> dict[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(packed), mode="r:") as tar:
        return {member.name: file.read() for member in tar if (file := tar.extractfile(member))}
