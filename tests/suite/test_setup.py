"""`audiohelix setup` and `audiohelix doctor`."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from click.testing import CliRunner

from audiohelix.cli.main import main
from audiohelix.common.errors import ToolError
from audiohelix.runners.choose import open_runner
from audiohelix.suite import recipe, sources
from audiohelix.suite.alphabet import LETTERS
from audiohelix.suite.binaries import TOOLS, built_folder
from audiohelix.suite.scratch import Scratch
from tests.runners.processes import REPOSITORY, all_gone, wait_for
from tests.suite.letters import planted, search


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


def own_meme(built, folder, tool, script):
    """A user's own binaries. `tool` is the real one behind a script, as conda's packages often have it."""
    shutil.copytree(built, folder, dirs_exist_ok=True)
    head = f'#!/bin/sh\nreal={built / tool}\n[ "$1" != -version ] || exec "$real" -version\n'
    (folder / tool).write_text(head + script)


def test_a_meme_that_fails_only_at_its_web_page_is_good(built, bare_machine, tmp_path):
    own_meme(built, bare_machine, "meme", '"$real" "$@"; echo could not find meme_xml_to_html >&2; exit 1')
    status, said = audiohelix("doctor")
    assert (status, "Ready. A trial search" in said, "27 letters" in said) == (0, True, True)
    with open_runner(None, None, tmp_path) as runner:
        (result,) = runner.run([search(planted("KBSEQHAN", LETTERS[:20]), LETTERS[:20], max_width=8)], "")
    assert b"KBSEQHAN" in result.files["meme.xml"]


@pytest.mark.parametrize(
    ("tool", "script", "complaint"),
    [
        ("meme", '"$real" "$@"; /bin/sed -i.old 50q meme.xml; exit 1', "meme exited with status 1"),
        ("meme", '"$real" "$@"; exit 2', "meme exited with status 2"),
        ("fimo", "echo no such library >&2; exit 127", "no such library"),
        ("seg", "echo another program of that name", "seg runs, but gives a wrong answer"),
    ],
)
def test_doctor_sees_through_a_binary_that_only_starts(built, bare_machine, tool, script, complaint):
    own_meme(built, bare_machine, tool, script)
    status, said = audiohelix("doctor")
    assert status == 1
    assert complaint in said and said.endswith("audiohelix setup\n")


@pytest.mark.parametrize("words", [["doctor"], ["setup"], ["discover", "data/demo", "-o", "{out}"]])
def test_windows_is_told_to_use_wsl(monkeypatch, tmp_path, words):
    monkeypatch.chdir(REPOSITORY)
    monkeypatch.setattr("platform.system", lambda: "Windows")
    monkeypatch.delattr("os.uname")
    status, said = audiohelix(*(word.format(out=tmp_path / "out") for word in words))
    assert status == 1
    assert "Use WSL" in said


def test_without_apt_it_says_where_to_get_seg(bare_machine, monkeypatch):
    monkeypatch.setattr("audiohelix.suite.recipe._has_compiler", lambda: True)
    (bare_machine / "make").touch(0o755)
    status, said = audiohelix("setup")
    assert status == 1
    assert "ncbi.nih.gov/pub/seg" in said and "audiohelix setup --docker" in said


@pytest.mark.parametrize("where", [[], ["--docker"]])
def test_another_archive_is_refused(bare_machine, tmp_path, where):
    (tmp_path / "other.tar.gz").write_bytes(b"other")
    status, said = audiohelix("setup", *where, "--archive", str(tmp_path / "other.tar.gz"))
    assert status == 1
    assert "other.tar.gz" in said and "checksum" in said


def test_a_failed_download_says_how_to_go_on(monkeypatch, tmp_path, empty_index):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("audiohelix.suite.recipe.obstacle", lambda: None)
    with (
        pytest.raises(ToolError, match=r"(?s)could not be downloaded.*--archive.*Docker would do as well"),
        open_runner(None, None, tmp_path),
    ):
        pass


@pytest.mark.skipif(not shutil.which("clang"), reason="clang is not installed")
def test_clang_links_two_files_that_use_the_random_numbers(archive):
    with Scratch() as scratch:
        source = sources.meme_source(archive, scratch)
        recipe.patch(source)
        for name, function in [("one", "main"), ("other", "other")]:
            text = f'#include "utils.h"\n#include "mtwist.h"\nint {function}() {{ return mt_llrand(); }}\n'
            (source / f"src/{name}.c").write_text(text)
        (source / "src/config.h").write_text("#define HAVE_ISNAN 1\n#define HAVE_ISINF 1\n")
        words = ["clang", *recipe.CFLAGS.split(), "one.c", "other.c", "mtwist.c", "-o", "linked"]
        scratch.call("Linking", words, source / "src")
        assert (source / "src/linked").exists()


def test_meme_is_configured_with_no_python_or_perl_on_the_path(archive, monkeypatch, tmp_path):
    for program in (each for folder in os.get_exec_path() for each in Path(folder).glob("*")):
        if not (program.name.startswith(("python", "perl")) or (tmp_path / program.name).is_symlink()):
            (tmp_path / program.name).symlink_to(program)
    monkeypatch.setenv("PATH", str(tmp_path))
    with Scratch() as scratch:
        source = sources.meme_source(archive, scratch)
        recipe.patch(source)
        recipe.configure(source, scratch)
        assert (source / "src/parallel/Makefile").exists()


def test_a_killed_setup_leaves_no_process_and_nothing_that_looks_built(monkeypatch, tmp_path, archive, built):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PATH", str(built), prepend=":")
    with subprocess.Popen([sys.executable, "-m", "audiohelix", "setup", "--archive", archive]) as setup:
        wait_for(lambda: any(tmp_path.glob("audiohelix-*/*/vendor/meme/config.log")))
        children = wait_for(lambda: len(found := psutil.Process(setup.pid).children()) > 1 and found)
        setup.send_signal(signal.SIGKILL)
    wait_for(lambda: all_gone(children) and not any(tmp_path.glob("audiohelix-*")))
    assert not built_folder().exists()
