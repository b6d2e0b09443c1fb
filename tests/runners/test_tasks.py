"""Tasks on this machine, in threads and in processes."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from audiohelix.common.errors import InputError
from audiohelix.motifs.hits import make_hits
from audiohelix.runners.choose import open_runner
from audiohelix.runners.tasks.packing import pack, unpack
from tests.runners import functions
from tests.runners.functions import Span, calls, logged
from tests.runners.processes import all_gone, python, wait_for

SCRIPT = """
import sys
from functools import partial
from pathlib import Path
from audiohelix.runners.local import cores
from audiohelix.runners.choose import open_runner
from tests.runners.functions import logged

print("The script has no guard.", file=sys.stderr)
cores.START_SECONDS, cores.core_count = 0, lambda: 2
folder = Path(sys.argv[1])
with open_runner("local", None, folder / "state") as runner:
    runner.map(partial(logged, folder), range(6), "")
"""


@pytest.fixture
def processes(monkeypatch):
    monkeypatch.setattr("audiohelix.runners.local.cores.core_count", lambda: 2)
    monkeypatch.setattr("audiohelix.runners.local.cores.START_SECONDS", 0)


@pytest.mark.parametrize("start_seconds", [1000, 0], ids=["threads", "processes"])
def test_results_warnings_and_errors_reach_the_command(
    tmp_path, processes, monkeypatch, caplog, start_seconds
):
    monkeypatch.setattr("audiohelix.runners.local.cores.START_SECONDS", start_seconds)
    table, spans = np.arange(60, dtype=np.float32).reshape(20, 3), [Span(0, 7), Span(7, 99), Span(5, 5)]
    with open_runner("local", None, tmp_path) as runner:
        shared = runner.share(runner.stream(functions.same, np.split(table, 10), ""))
        found = runner.map(partial(functions.summarise, shared), spans, "")
        assert [each.span for each in found] == spans
        assert np.array_equal([each.sums for each in found], [table[a:b].sum(axis=0) for a, b in spans])

        ((process, blas_threads),) = runner.map(functions.place, [0], "")
        assert (process == os.getpid(), blas_threads) == (start_seconds > 0, 1)

        runner.map(functions.complain, ["100% loud", "quiet", "100% loud"], "")
        functions.complain("quiet")
        assert caplog.messages == ["100% loud", "quiet"]

        with pytest.raises(InputError, match=r"a\.wav: is no audio"):
            runner.map(functions.refuse, ["a.wav"], "")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_processes_start_once_threads_have_waited(tmp_path, processes, monkeypatch):
    monkeypatch.setattr("audiohelix.runners.local.cores.START_SECONDS", 0.05)
    (tmp_path / "hold-0").touch()
    with open_runner("local", None, tmp_path / "state") as runner, ThreadPoolExecutor() as pool:
        first = pool.submit(runner.map, partial(logged, tmp_path), [0], "")
        wait_for(lambda: calls(tmp_path))
        with pytest.raises(TimeoutError):
            first.result(timeout=0.2)
        (tmp_path / "hold-0").unlink()
        assert first.result() + runner.map(partial(logged, tmp_path), [3], "") == [0, 9]
    assert [process == os.getpid() for _, process in calls(tmp_path)] == [True, False]


def test_a_killed_process_costs_only_running_tasks(tmp_path, processes):
    (tmp_path / "hold-5").touch()
    with open_runner("local", None, tmp_path / "state") as runner, ThreadPoolExecutor() as pool:
        running = pool.submit(runner.map, partial(logged, tmp_path), range(6), "")
        wait_for(lambda: len(list(tmp_path.glob("state/tasks/[!.]*"))) == 5 and len(calls(tmp_path)) == 6)
        os.kill(dict(calls(tmp_path))[5], signal.SIGKILL)
        (tmp_path / "hold-5").unlink()
        assert running.result() == [0, 1, 4, 9, 16, 25]
    assert sorted(number for number, _ in calls(tmp_path)) == [0, 1, 2, 3, 4, 5, 5]


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_script_leaves_no_process_and_goes_on_from_its_finished_tasks(tmp_path, blow):
    (tmp_path / "hold-5").touch()
    (tmp_path / "script.py").write_text(SCRIPT)
    with python(tmp_path / "script.py", tmp_path, PYTHONPATH=".") as script:
        wait_for(lambda: len(list(tmp_path.glob("state/tasks/[!.]*"))) == 5 and len(calls(tmp_path)) == 6)
        children = psutil.Process(script.pid).children(recursive=True)
        script.send_signal(blow)
        assert script.communicate()[1].count("The script has no guard.\n") == 1
    wait_for(lambda: all_gone(children))
    (tmp_path / "hold-5").unlink()
    damaged = next(tmp_path.glob("state/tasks/*"))
    damaged.write_bytes(damaged.read_bytes()[:-1] + b"!")

    with open_runner("local", None, tmp_path / "state") as runner:
        assert runner.map(partial(logged, tmp_path), range(6), "") == [0, 1, 4, 9, 16, 25]
    assert len(calls(tmp_path)) == 8


PLAIN = (
    st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.binary() | st.just(Path("a b"))
)
ARRAYS = arrays.arrays(arrays.scalar_dtypes(), arrays.array_shapes(min_dims=0, min_side=0, max_side=3))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.recursive(
        PLAIN | ARRAYS | st.builds(np.float32, st.integers(0, 9)) | st.just(make_hits([1, 2], [3, 4])[::-1]),
        lambda inner: (
            st.lists(inner)
            | st.tuples(inner, inner)
            | st.builds(Span, inner, inner)
            | st.builds(functions.Summary, inner, inner)
            | st.dictionaries(st.integers() | st.tuples(st.text()), inner)
        ),
        max_leaves=8,
    )
)
def test_a_result_is_stored_exactly(value):
    assert repr(unpack(pack(value))) == repr(value)


def test_a_stored_result_can_name_nothing_but_a_record():
    with pytest.raises(TypeError, match="cannot return a object"):
        pack([object()])
    with pytest.raises(ValueError, match="no record"):
        unpack(pack(Span(1, 2)).replace(b'"Span"', b'"same"'))
