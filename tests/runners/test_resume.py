"""The whole command, broken off and run again."""

import os
import shutil
import signal
import subprocess

import pytest

from audiohelix import discover, load_run
from audiohelix.common.errors import ToolError
from tests.runners.processes import python, stored_jobs, wait_for
from tests.sounds import plant_library


def discovering(library, out):
    return python("-m", "audiohelix", "discover", library, "-o", out, "--runner", "local")


@pytest.mark.parametrize(("blow", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_goes_on_from_the_finished_jobs(library, unbroken_sites, tmp_path, blow, status):
    with discovering(library, tmp_path) as command:
        wait_for(lambda: len(stored_jobs(tmp_path)) >= 2)
        command.send_signal(blow)
        assert "Traceback" not in command.communicate()[1]
        assert command.returncode == status
    finished = stored_jobs(tmp_path)
    assert not (tmp_path / "sites.csv").exists()

    discover(library, tmp_path, runner="local")
    assert (tmp_path / "sites.csv").read_bytes() == unbroken_sites
    assert stored_jobs(tmp_path).items() >= finished.items()


def test_a_second_command_on_the_folder_is_refused(library, unbroken_sites, tmp_path):
    with discovering(library, tmp_path) as first:
        wait_for(lambda: stored_jobs(tmp_path))
        first.send_signal(signal.SIGSTOP)
        with discovering(library, tmp_path) as second:
            assert "in use" in second.communicate()[1]
        first.send_signal(signal.SIGCONT)
        assert (first.wait(), second.returncode) == (0, 1)
    assert (tmp_path / "sites.csv").read_bytes() == unbroken_sites


def test_a_failed_run_keeps_the_results_and_changed_audio_meets_no_old_job(library, unbroken_sites, tmp_path):
    sounds, out = tmp_path / "sounds", tmp_path / "out"
    plant_library(sounds, tunes=1)
    earlier = discover(sounds, out, runner="local")
    sites = (out / "sites.csv").read_bytes()
    assert sites != unbroken_sites

    shutil.copytree(library, sounds, dirs_exist_ok=True)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(ToolError, match="failed 2 times"):
        patch.setattr("audiohelix.suite.meme.MEME_XML", "never written")
        discover(sounds, out, runner="local")
    assert (out / "sites.csv").read_bytes() == sites
    assert load_run(out).motifs[0].sites == earlier.motifs[0].sites

    discover(sounds, out, runner="local")
    assert (out / "sites.csv").read_bytes() == unbroken_sites


@pytest.fixture
def small_disk(tmp_path):
    words = ["mount", "-t", "tmpfs", "-o", "size=700k", "tmpfs", tmp_path]
    if os.geteuid() or not shutil.which("mount") or subprocess.run(words, capture_output=True).returncode:
        pytest.skip("mounting a small disk takes root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_goes_on_after_a_full_disk(library, unbroken_sites, small_disk):
    with discovering(library, small_disk) as command:
        said = command.communicate()[1]
    assert command.returncode == 1
    assert "No space left" in said and "Traceback" not in said
    finished = stored_jobs(small_disk)
    assert finished

    subprocess.run(["mount", "-o", "remount,size=100m", small_disk], check=True)
    discover(library, small_disk, runner="local")
    assert (small_disk / "sites.csv").read_bytes() == unbroken_sites
    assert stored_jobs(small_disk).items() >= finished.items()
