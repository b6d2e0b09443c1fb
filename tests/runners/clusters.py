"""A Dask cluster on the loopback address, with TLS, made of processes that a test can kill."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.runners.processes import REPOSITORY, wait_for

NO_AUDIOHELIX = "import sys; sys.modules['audiohelix'] = None"


def blind_to(*folders):
    """A prelude for a worker that finds no file in these folders, as on another machine."""
    return f"""
import os, sys

def hide(event, arguments):
    if event == "open" and not isinstance(arguments[0], int):
        if os.fsdecode(arguments[0]).startswith({tuple(map(str, folders))}):
            raise FileNotFoundError(2, "No such file or directory")

sys.addaudithook(hide)
"""


def make_keys(folder):
    if not shutil.which("openssl"):
        pytest.skip("making the keys of a cluster takes openssl")
    subprocess.run(["sh", REPOSITORY / "docker/make-keys", folder], check=True, capture_output=True)
    return folder


class Cluster:
    def __init__(self, folder):
        self.folder, self.keys, self.processes = folder, make_keys(folder / "keys"), []
        card = folder / "scheduler.json"
        words = ["--protocol", "tls", "--port", "0", "--scheduler-file", card]
        self.scheduler = self._start("scheduler", words, NO_AUDIOHELIX, "Scheduler at")
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        self.address = json.loads(card.read_text())["address"]

    def add_worker(self, prelude="", **environment):
        words = [self.address, "--nthreads", "1", "--no-nanny"]
        return self._start("worker", words, prelude, "Registered to", environment)

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, role, words, prelude, ready, environment=None):
        keys, log = self.keys / "cluster.pem", self.folder / f"{len(self.processes)}.log"
        program = f"{prelude}\nfrom distributed.cli.dask_{role} import main; main()"
        words = [*words, "--host", "127.0.0.1", "--tls-ca-file", keys, "--tls-cert", keys]
        words += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"TMPDIR": str(self.folder)} | (environment or {})
        with log.open("w") as file:
            process = subprocess.Popen([sys.executable, "-c", program, *words], stderr=file, env=environment)
        self.processes.append(process)
        wait_for(lambda: ready in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        return process
