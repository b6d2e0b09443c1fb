import json
import shutil
import signal
import subprocess
import sys
import tempfile
from itertools import count
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.common.errors import InputError
from audiohelix.common.output import MARKER, claim_output, settle_output

FIRST = {"sites.csv": "1", "clips/a/1.wav": "1", "clips/b/1.wav": "1", "old.txt": "1", "swap": "1"}
SECOND = {"sites.csv": "2", "clips/a/1.wav": "2", "chunks/c/d/meme.xml": "2", "swap/inside": "2"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def publish(folder, files, inputs=()):
    with claim_output(folder, inputs) as output:
        fill(output.draft, files)


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and MARKER not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def out(tmp_path):
    publish(tmp_path / "out", FIRST)
    return tmp_path / "out"


def test_new_results_replace_all_of_the_old(out):
    publish(out, SECOND)
    assert contents(out) == SECOND
    assert not (out / "clips/b").exists()


trees = st.dictionaries(
    st.lists(st.sampled_from(["a", "a b", "é"]), min_size=1, max_size=3).map("/".join), st.sampled_from("xy")
).map(lambda tree: {a: tree[a] for a in tree if not any(b.startswith(f"{a}/") for b in tree)})


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(trees, min_size=2, max_size=3))
def test_any_tree_replaces_any_other(sequence):
    with tempfile.TemporaryDirectory() as folder:
        for tree in sequence:
            publish(Path(folder), tree)
            assert contents(Path(folder)) == tree


def test_refuses_a_folder_with_other_files_and_leaves_it_alone(tmp_path):
    fill(tmp_path, {"thesis.txt": "mine"})
    with pytest.raises(InputError, match="did not write"):
        publish(tmp_path, FIRST)
    with pytest.raises(InputError, match="not a folder"):
        publish(tmp_path / "thesis.txt", FIRST)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_a_folder_that_a_file_manager_opened_is_still_empty(tmp_path):
    fill(tmp_path, {".DS_Store": "x"})
    publish(tmp_path, FIRST)
    assert contents(tmp_path) == FIRST | {".DS_Store": "x"}


def test_keeps_what_a_user_added_later(out):
    added = {"notes.txt": "mine", "clips/b/favourite.wav": "mine"}
    fill(out, added)
    publish(out, SECOND)
    assert contents(out) == SECOND | added


@pytest.mark.parametrize("name", ["sites.csv", "old.txt", "chunks/c/d/meme.xml", "chunks"])
def test_refuses_to_replace_what_a_user_wrote_or_edited(out, name):
    fill(out, {name: "9"})
    with pytest.raises(InputError, match=name):
        publish(out, SECOND)
    assert contents(out) == FIRST | {name: "9"}


def test_notices_an_edit_made_during_the_run(out):
    with pytest.raises(InputError, match="was changed"), claim_output(out) as output:
        fill(output.draft, SECOND)
        fill(out, {"sites.csv": "mine"})
    assert contents(out) == FIRST | {"sites.csv": "mine"}


def test_refuses_to_put_a_file_where_a_folder_holds_a_users(out):
    fill(out, {"clips/mine.wav": "mine"})
    with pytest.raises(InputError, match="clips holds files"):
        publish(out, {"clips": "a file now"})


def test_writes_and_deletes_nothing_through_a_link(out, tmp_path):
    (out / "clips").rename(tmp_path / "kept")
    (out / "clips").symlink_to(tmp_path / "kept")
    with pytest.raises(InputError, match="clips"):
        publish(out, SECOND)
    assert contents(tmp_path / "kept") == {"a/1.wav": "1", "b/1.wav": "1"}


def test_a_copy_with_files_removed_is_still_ours(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "copy", copy_function=shutil.copyfile)
    shutil.rmtree(copy / "clips")
    publish(copy, SECOND)
    assert contents(copy) == SECOND


@pytest.mark.parametrize("name", [".", "clips", "clips/a/1.wav"])
def test_refuses_to_replace_its_own_input(out, name):
    with pytest.raises(InputError, match="replace the input"):
        publish(out, SECOND, [out / name])
    publish(out, SECOND, [out.parent])


@pytest.mark.parametrize(
    ("record", "message"),
    [
        ({"format": 2, "files": {}}, "newer"),
        ({"format": 1, "files": {"..": "folder", "../outside": "1:83dcefb7"}}, "damaged"),
        ([], "damaged"),
    ],
)
def test_refuses_a_manifest_it_cannot_trust(out, record, message):
    fill(out, {f"{MARKER}/manifest.json": json.dumps(record), "../outside": "1"})
    with pytest.raises(InputError, match=message):
        publish(out, SECOND)
    assert (out.parent / "outside").exists()


def test_a_folder_in_use_is_refused_and_undisturbed(tmp_path):
    with claim_output(tmp_path) as output:
        fill(output.draft, FIRST)
        with pytest.raises(InputError, match="in use"):
            publish(tmp_path, SECOND)
    assert contents(tmp_path) == FIRST


def test_a_failure_keeps_the_previous_results_and_the_state(out):
    with pytest.raises(ZeroDivisionError), claim_output(out) as output:
        fill(output.draft, SECOND)
        fill(output.state, {"job": "done"})
        raise ZeroDivisionError
    assert contents(out) == FIRST
    assert not output.draft.exists()
    with claim_output(out) as output:
        assert (output.state / "job").read_text() == "done"


@pytest.mark.parametrize("resumable", [False, True])
def test_a_failed_first_run_leaves_only_resumable_work(tmp_path, resumable):
    with pytest.raises(KeyboardInterrupt), claim_output(tmp_path / "new/out") as output:
        fill(output.draft, FIRST)
        fill(output.state, {"job": "done"} if resumable else {})
        raise KeyboardInterrupt
    assert contents(tmp_path) == {}
    assert (tmp_path / "new").exists() == resumable


SIGNALLED_AT_A_STEP = """
import json, os, sys
from pathlib import Path
from audiohelix.common.output import claim_output

folder, files, steps, signal = Path(sys.argv[1]), json.loads(sys.argv[2]), int(sys.argv[3]), int(sys.argv[4])

def count_down(event, _):
    global steps
    if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir"):
        steps -= 1
        if steps == 0:
            os.kill(os.getpid(), signal)

with claim_output(folder) as output:
    for name, text in files.items():
        (output.draft / name).parent.mkdir(parents=True, exist_ok=True)
        (output.draft / name).write_text(text)
    sys.addaudithook(count_down)
"""


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_signal_at_any_step_leaves_the_old_results_or_the_new(tmp_path, blow):
    outcomes = []
    for step in count(1):
        folder = tmp_path / str(step)
        publish(folder, FIRST)
        words = [sys.executable, "-c", SIGNALLED_AT_A_STEP, folder, json.dumps(SECOND), str(step), str(+blow)]
        status = subprocess.run(words, capture_output=True).returncode
        if not status:
            break
        assert status == -blow
        assert contents(folder)["sites.csv"] in "12"
        if blow == signal.SIGKILL:
            settle_output(folder)
        outcomes.append(contents(folder))
        assert outcomes[-1] in (FIRST, SECOND)
        publish(folder, FIRST)
        assert contents(folder) == FIRST
    assert FIRST in outcomes and SECOND in outcomes
