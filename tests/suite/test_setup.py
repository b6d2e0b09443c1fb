"""`audiohelix setup` and `audiohelix doctor`."""

import shutil
import signal
import subprocess
import sys

import psutil
import pytest
from click.testing import CliRunner

from audiohelix.cli.main import main
from audiohelix.common.errors import ToolError
from audiohelix.runners.choose import open_runner
from audiohelix.suite.binaries import TOOLS, built_folder
from tests.runners.processes import all_gone, wait_for


def audiohelix(*words):
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    return result.exit_code, result.output


def test_a_second_setup_builds_nothing(built):
    before = (built / "meme").stat().st_mtime_ns
    assert audiohelix("setup") == (0, f"MEME and SEG are ready in {built_folder()}\n")
    assert (built / "meme").stat().st_mtime_ns == before


def test_doctor_lists_what_it_finds():
    status, said = audiohelix("doctor")
    assert status == 0
    assert all(str(built_folder() / tool) in said for tool in TOOLS)
    assert "5.4.1" in said and "Docker does not answer" in said


def test_doctor_names_the_command_that_mends(monkeypatch, tmp_path, built):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path))
    shutil.copytree(built, built_folder())
    (built_folder() / "meme").write_bytes(b"")
    status, said = audiohelix("doctor")
    assert status == 1
    assert said.endswith("audiohelix setup --force\n")


@pytest.mark.parametrize("command", ["doctor", "setup"])
def test_without_a_compiler_it_says_what_to_install(bare_machine, command):
    status, said = audiohelix(command)
    assert status == 1
    assert "apt-get install gcc" in said


@pytest.mark.parametrize("runner", [None, "local"])
def test_missing_binaries_are_named_on_opening(bare_machine, tmp_path, runner):
    with (
        pytest.raises(ToolError, match=r"(?s)missing: meme.*audiohelix setup"),
        open_runner(runner, None, tmp_path),
    ):
        pass


def test_a_meme_that_we_did_not_build_gets_27_letters(built, bare_machine, tmp_path):
    shutil.copytree(built, bare_machine, dirs_exist_ok=True)
    with open_runner(None, None, tmp_path) as runner:
        assert (runner.name, runner.max_letters) == ("local", 27)


def test_another_archive_is_refused(bare_machine, tmp_path):
    (tmp_path / "other.tar.gz").write_bytes(b"other")
    status, said = audiohelix("setup", "--archive", str(tmp_path / "other.tar.gz"))
    assert status == 1
    assert "other.tar.gz" in said and "checksum" in said


def test_a_killed_setup_leaves_no_process_and_nothing_that_looks_built(monkeypatch, tmp_path):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    with subprocess.Popen([sys.executable, "-m", "audiohelix", "setup"]) as setup:
        wait_for(lambda: any(tmp_path.glob("audiohelix-*/source.txt")))
        children = wait_for(lambda: len(found := psutil.Process(setup.pid).children()) > 1 and found)
        setup.send_signal(signal.SIGKILL)
    wait_for(lambda: all_gone(children) and not any(tmp_path.glob("audiohelix-*")))
    assert not built_folder().exists()
