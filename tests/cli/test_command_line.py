"""What all commands have in common."""

import os
import pty
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import COMMANDS, main
from tests.sounds import plant_library

AUDIOHELIX = [sys.executable, "-m", "audiohelix"]
EVERY_COMMAND = [[], *([name] for name in COMMANDS), ["tap", "index"], ["tap", "query"]]


@pytest.mark.parametrize("words", EVERY_COMMAND, ids=" ".join)
def test_help_has_an_example_and_version_answers(words):
    shown = CliRunner().invoke(main, [*words, "--help"]).stdout
    assert " ".join(["audiohelix", *words]) in " ".join(shown.split("Example")[1].split())
    assert "--quiet" in shown or "Commands:" in shown
    assert audiohelix.__version__ in CliRunner().invoke(main, [*words, "--version"]).stdout


def test_help_imports_nothing_slow():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "audiohelix", "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "rich", "docker", "distributed"}


@pytest.mark.parametrize("name", ["discover", "events", "scan"])
def test_each_option_is_an_argument_of_the_function(name):
    options = main.get_command(click.Context(main), name).params
    assert {option.name for option in options if option.expose_value} == set(
        getattr(audiohelix, name).__annotations__
    ) - {"return"}


def test_every_public_name_loads_and_is_documented():
    for name in set(audiohelix.__all__) - {"__version__"}:
        assert not getattr(audiohelix, name).__doc__.startswith(f"{name}(")


def stderr_on_a_terminal(*words):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm"}
    with subprocess.Popen([*AUDIOHELIX, *words], stdout=subprocess.DEVNULL, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        with open(ours, "rb", buffering=0) as terminal, pytest.raises(OSError):  # noqa: PTH123
            while block := terminal.read(4096):
                shown += block
    return shown.decode()


def test_progress_shows_on_a_terminal_only_and_quiet_silences_it(tmp_path):
    plant_library(tmp_path / "sounds", files=3)
    (tmp_path / "sounds/broken.wav").write_text("words " * 99)
    words = ["discover", tmp_path / "sounds", "-o", tmp_path / "out"]

    piped = subprocess.run([*AUDIOHELIX, *words], capture_output=True, text=True, check=True)
    (warning,) = piped.stderr.splitlines()
    assert warning.startswith("Warning: Skipped broken.wav")
    assert piped.stdout.startswith("Found 2 motifs with 6 sites in 3 files (12 s).")
    assert piped.stdout.endswith(f"Report: {tmp_path / 'out/report.html'}\n")
    assert "Running MEME" in stderr_on_a_terminal(*words)
    assert stderr_on_a_terminal(*words, "--quiet") == ""
