"""The local runner, and what all runners share: order, retries and the store."""

import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import psutil
import pytest

from audiohelix.common.errors import InputError, ToolError
from audiohelix.runners.choose import open_runner
from audiohelix.suite.binaries import built_folder
from audiohelix.suite.meme_xml import parse_meme_xml
from tests.runners.processes import all_gone, endless_run, memes_under, stored_jobs, wait_for
from tests.suite.letters import endless_job, noise, quick_job, slow_job


def words(store, jobs):
    with open_runner("local", None, store) as runner:
        results = runner.run(jobs, "Testing")
    return [parse_meme_xml(result.files["meme.xml"], "").motifs[0].name for result in results]


def kill_next_meme(struck):
    meme = wait_for(lambda: [meme for meme in memes_under(os.getpid()) if meme not in struck])[0]
    meme.kill()
    struck.append(meme)


def test_results_come_in_the_order_of_the_jobs(tmp_path):
    jobs = [slow_job(40), *map(quick_job, [1, 2, 1, 3])]
    assert words(tmp_path, jobs) == [noise(seed, 12) for seed in [0, 1, 2, 1, 3]]
    assert words(tmp_path, []) == []


def test_a_result_is_reused_only_for_the_same_input_settings_and_binary(tmp_path, monkeypatch, built):
    monkeypatch.setenv("AUDIOHELIX_CACHE", str(tmp_path / "cache"))
    shutil.copytree(built, built_folder())

    def runs_anew(job):
        before = stored_jobs(tmp_path)
        words(tmp_path, [job])
        assert len(stored_jobs(tmp_path)) == 1, "what a good run did not use is dropped"
        return stored_jobs(tmp_path) != before

    job = quick_job(1)
    assert runs_anew(job)
    assert not runs_anew(replace(job, name="renamed"))
    assert runs_anew(job := replace(job, inputs=quick_job(2).inputs))
    assert runs_anew(job := replace(job, args=(*job.args, "-seed", "5")))
    with (built_folder() / "meme").open("ab") as binary:
        binary.write(b"\0")
    assert runs_anew(job)


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:200] + bytes(50) + data[250:]])
def test_a_damaged_result_is_made_again(tmp_path, damage):
    words(tmp_path, [quick_job(1)])
    (stored,) = tmp_path.glob("jobs/*")
    stored.write_bytes(damage(stored.read_bytes()))
    assert words(tmp_path, [quick_job(1)]) == [noise(1, 12)]


def test_a_crashed_meme_is_tried_again(tmp_path):
    with ThreadPoolExecutor() as pool:
        running = pool.submit(words, tmp_path, [slow_job(90)])
        kill_next_meme([])
        assert running.result() == [noise(0, 12)]


def test_a_meme_that_crashes_twice_is_reported_by_name(tmp_path):
    struck = []
    with ThreadPoolExecutor() as pool:
        running = pool.submit(words, tmp_path, [endless_job()])
        kill_next_meme(struck)
        kill_next_meme(struck)
        with pytest.raises(ToolError, match="'slow' failed 2 times: meme crashed"):
            running.result()
    assert not stored_jobs(tmp_path)


def test_a_meme_that_hangs_is_stopped_and_reported_by_name(tmp_path, monkeypatch):
    monkeypatch.setenv("AUDIOHELIX_JOB_TIMEOUT", "0.5")
    with open_runner("local", None, tmp_path) as runner:
        with pytest.raises(ToolError, match=r"'slow' failed 2 times: meme was stopped after 0\.5 s"):
            runner.run([endless_job()], "")
        assert not memes_under(os.getpid())
    assert not stored_jobs(tmp_path)


def test_one_failure_stops_the_other_jobs_and_keeps_the_finished(tmp_path):
    bad = replace(quick_job(1), name="bad", args=("no such file",))
    with pytest.raises(ToolError, match="'bad'"), open_runner("local", None, tmp_path) as runner:
        runner.run([quick_job(1)], "")
        runner.run([bad, endless_job(), endless_job(1)], "")
    assert not memes_under(os.getpid())
    assert len(stored_jobs(tmp_path)) == 1


def test_a_job_that_exits_0_without_its_output_has_failed(run):
    with pytest.raises(ToolError, match=r"wrote no meme\.xml"):
        run(replace(quick_job(1), args=(*quick_job(1).args, "-text")))


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_no_process_or_temporary_file(tmp_path, blow):
    with endless_run("local", None, tmp_path, TMPDIR=str(tmp_path)) as client:
        wait_for(lambda: memes_under(client.pid))
        children = psutil.Process(client.pid).children()
        client.send_signal(blow)
        wait_for(lambda: all_gone(children) and not any(tmp_path.iterdir()))


@pytest.mark.parametrize(
    ("name", "scheduler", "limit"),
    [
        ("cloud", None, ""),
        ("local", "tcp://127.0.0.1:1", ""),
        (None, "no address", ""),
        ("local", None, "soon"),
    ],
)
def test_bad_choices_are_refused(tmp_path, monkeypatch, name, scheduler, limit):
    monkeypatch.setenv("AUDIOHELIX_JOB_TIMEOUT", limit)
    with pytest.raises(InputError), open_runner(name, scheduler, tmp_path):
        pass
