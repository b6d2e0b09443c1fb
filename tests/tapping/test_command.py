import json
import os
import pty
import select
import signal
import subprocess
import sys
import termios
import time

import pytest
from click.testing import CliRunner

from audiohelix.cli.main import main
from tests.tapping.tunes import record, rhythm, write_list, write_tunes

TAP = [sys.executable, "-m", "audiohelix", "tap"]


def tap(*words):
    return CliRunner().invoke(main, ["tap", *map(str, words)], catch_exceptions=False)


def test_index_then_query(tmp_path):
    folder = write_tunes(tmp_path / "midi", 3)
    (folder / "bad.mid").write_text("?")
    indexed = tap("index", folder, "-o", tmp_path / "index")
    assert indexed.stdout == f"Indexed 3 melodies in {tmp_path / 'index'}.\nSkipped 1 file.\n"
    path = write_list(tmp_path / "taps.txt", rhythm(2)[:20])
    heading, header, best = tap("query", tmp_path / "index", path, "--top", 1).stdout.splitlines()
    assert heading == f"{path}: 20 taps"
    assert header.split() == ["rank", "score", "title", "time", "notes", "part", "melody"]
    end = f"0:00-0:{rhythm(2)[19]:02.0f}"
    assert best.split() == ["1", "1.000", "Tune", "2", end, "1-20", "track", "1", "02.mid"]


def test_json_keeps_the_order_and_the_place_of_a_bad_query(index_file, tmp_path):
    queries = [
        record(tmp_path / "a.wav", 1 + rhythm(5)[:20]),
        write_list(tmp_path / "b.txt", [0, 1]),
        write_list(tmp_path / "c.onset", 1000 * rhythm(3)[:20]),
    ]
    done = tap("query", index_file, *queries, "--top", 2, "--json")
    first, second, third = answers = json.loads(done.stdout)
    assert done.exit_code == 0
    assert [answer["query"] for answer in answers] == list(map(str, queries))
    assert [len(answer["matches"]) for answer in answers] == [2, 0, 2]
    assert (first["matches"][0]["melody"], third["matches"][0]["melody"]) == ("05.mid", "03.mid")
    assert "only 2 taps" in second["error"] and second["error"] in done.stderr


def test_failures(index_file, tmp_path):
    few = write_list(tmp_path / "few.txt", [0, 1])
    for words, status, message in [
        ([index_file, few], 1, "only 2 taps"),
        ([few, index_file], 1, "few.txt is not a tap index"),
        ([index_file], 2, "QUERY files or --live"),
        ([index_file, "--live"], 1, "needs a terminal"),
    ]:
        done = tap("query", *words)
        assert (done.exit_code, done.stdout) == (status, "")
        assert message in done.stderr


@pytest.fixture
def live(index_file):
    """The command, waiting for keys, and our end of its terminal. It must leave that as it found it."""
    ours, theirs = pty.openpty()
    usual = termios.tcgetattr(theirs)
    line = [*TAP, "query", index_file, "--live", "--json"]
    with subprocess.Popen(line, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        try:
            shown = b""
            while b"Enter searches" not in shown:
                assert select.select([ours], [], [], 60)[0], shown
                shown += os.read(ours, 1024)
            yield process, ours
        finally:
            process.kill()
    assert termios.tcgetattr(theirs) == usual
    os.close(ours)
    os.close(theirs)


def test_live_keys(live):
    process, keyboard = live
    taps = rhythm(6)[:16] * 0.7
    false_start = [(-0.6, b"x"), (-0.3, b"\x7f")]
    keys = [(time, b"\x1b[A" if number % 2 else b" ") for number, time in enumerate(taps)]
    held = [(taps[-1] + 0.4 + 0.03 * repeat, b"j") for repeat in range(8)]
    zero = time.perf_counter() + 0.6
    for moment, key in [*false_start, *keys, *held, (taps[-1] + 1, b"\r")]:
        time.sleep(max(0, zero + moment - time.perf_counter()))
        os.write(keyboard, key)
    (answer,) = json.loads(process.communicate(timeout=60)[0])
    assert (len(answer["taps"]), answer["matches"][0]["melody"]) == (16, "06.mid")


def test_an_interrupt_restores_the_terminal(live):
    process, _ = live
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 130


def test_the_cache_of_compiled_code_may_be_shared_damaged_or_missing(index_file, tmp_path):
    line = [*TAP, "query", index_file, write_list(tmp_path / "taps.txt", rhythm(2)[:20]), "--preset", "paper"]

    def best_rows(cache, at_once=1):
        environment = {**os.environ, "AUDIOHELIX_CACHE": str(cache)}
        processes = [subprocess.Popen(line, env=environment, stdout=subprocess.PIPE) for _ in range(at_once)]
        return [process.communicate(timeout=120)[0].splitlines()[2].split()[-1] for process in processes]

    assert best_rows(tmp_path / "cache", at_once=2) == [b"02.mid"] * 2
    (code,) = (tmp_path / "cache").rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:100])
    assert best_rows(tmp_path / "cache") == [b"02.mid"]
    assert not code.exists()
    assert best_rows(tmp_path / "taps.txt" / "no folder can be here") == [b"02.mid"]
