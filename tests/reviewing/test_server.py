"""The command and its server, on ports that the tests open themselves."""

import csv
import http.client
import io
import json
import re
import shutil
import signal
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import psutil
import soundfile
from click.testing import CliRunner

import audiohelix
from audiohelix.cli.main import main
from audiohelix.common.output import claim_output
from audiohelix.reviewing.ledger import Ledger
from audiohelix.reviewing.server import serving
from tests.report.runs import make_motif, make_run, make_site, store_run, write_recording

REJECT = json.dumps({"verb": "reject", "motif": 1})


def ask(address, path="", body=None, **headers):
    """A `path` with no leading slash follows the token."""
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc)
    connection.request(
        "POST" if body else "GET", path if path[:1] == "/" else parts.path + path, body, headers
    )
    response = connection.getresponse()
    content = response.read()
    connection.close()
    return response.status, content


def cut_link(address, file, start, end, name="clip.wav"):
    frame = re.search(rb'"wholes":\["(\w+)"', ask(address)[1])[1].decode()
    return f"cuts/{file}/{start}-{end}/{frame}/{name}"


def test_the_command_listens_on_the_loopback_address_and_ends_on_ctrl_c(song):
    command = [sys.executable, "-m", "audiohelix", "review", song, "--no-browser"]
    as_in_a_terminal = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, preexec_fn=as_in_a_terminal) as process:
        try:
            address = process.stdout.readline().split()[-1]
            assert [each.laddr.ip for each in psutil.Process(process.pid).net_connections()] == ["127.0.0.1"]
            assert ask(address, "edits", REJECT)[0] == 200
        finally:
            process.send_signal(signal.SIGINT)
        assert process.stdout.read().endswith("The review has 1 edit.\n")
    assert process.returncode == 0


def test_the_token_the_host_and_the_origin_are_all_needed(address, song):
    for path in ("/", "/wrong/", "/wrong/verdicts", "/wrong/offers/1", "/report.html"):
        assert ask(address, path)[0] == 403
    assert ask(address, "/wrong/edits", REJECT)[0] == 403
    assert ask(address, Host="other.example")[0] == 403
    for origin in ("http://other.example", "http://127.0.0.1:1", "null"):
        assert ask(address, "edits", REJECT, Origin=origin)[0] == 403
    assert not (song / "review.json").exists()
    assert ask(address, "edits", REJECT, Origin=f"http://{urlsplit(address).netloc}")[0] == 200


def test_no_address_names_a_file_and_bad_edits_are_refused(address, song):
    for path in (
        "run.json",
        "../song/run.json",
        cut_link(address, 2, 0, 1),
        cut_link(address, 0, 0, 1, "run.json"),
        "cuts/0/0-1/noframe/clip.wav",
        "logos/motif-9.png",
    ):
        assert ask(address, path)[0] == 404
    for start, end, reason in [(30, 31, b"has no sound"), (2, 1, b"has no sound"), (0, 99_999, b"too much")]:
        assert reason in ask(address, cut_link(address, 0, start, end, "strip.jpg"))[1]
    assert ask(address, "edits", "{")[0] == ask(address, "undo", "[]")[0] == 400
    assert ask(address, "edits", '{"verb": "reject", "motif": 9}') == (
        409,
        b"There is no motif 9. The run has 4.",
    )
    assert not (song / "review.json").exists()


def test_a_clip_is_the_original_samples_whole_or_in_parts(address, song):
    site = audiohelix.load_run(song).motifs[1].sites[3]
    link = cut_link(address, 0, site.start, site.end)
    clip = ask(address, link)[1]
    original = soundfile.read(site.path, start=round(site.start * 16_000), frames=1600)[0]
    np.testing.assert_array_equal(soundfile.read(io.BytesIO(clip))[0], original)
    assert ask(address, link, Range="bytes=2-9") == (206, clip[2:10])


def test_a_port_in_use_is_named(address, song):
    port = urlsplit(address).port
    result = CliRunner().invoke(main, ["review", str(song), "--port", str(port), "--no-browser"])
    assert f"Port {port} cannot be used" in result.output


def test_audio_that_has_moved_is_found_and_no_namesake_stands_in(tmp_path):
    names = ["north/1.wav", "south/1.wav", "east/2.wav", "west/3.wav"]
    recordings = [write_recording(tmp_path / "old", name) for name in names]
    motifs = [make_motif(rank, [make_site(name, 0, 0.5)]) for rank, name in enumerate(names, 1)]
    folder = store_run(make_run(recordings, motifs), tmp_path / "run")
    shutil.rmtree(tmp_path / "old")
    for name, seconds in [("2026/north/1.wav", 3), ("2.wav", 3), ("west/3.wav", 1)]:
        write_recording(tmp_path / "new", name, seconds)

    with serving(Ledger(folder, tmp_path / "new")) as address:
        north, south, east, west = (ask(address, cut_link(address, number, 0, 0.5)) for number in range(4))

    assert north[0] == east[0] == 200
    assert b"south/1.wav is no longer at" in south[1]
    assert b"lasts 1.0 s" in west[1]


def test_one_command_writes_the_reviewed_tables(song, tmp_path):
    review = audiohelix.review(song)
    review.name(1, '=HYPERLINK("a"), b')
    review.merge(3, into=2)
    review.reject(4)

    assert CliRunner().invoke(main, ["review", str(song), "-o", str(tmp_path / "tables")]).exit_code == 0

    sites, transitions = (
        list(csv.DictReader((tmp_path / "tables" / name).read_text().splitlines()))
        for name in ("sites.csv", "transitions.csv")
    )
    assert [row["motif"] for row in sites] == ["1"] * 20 + ["2"] * 60
    assert sites[0]["name"].endswith('=HYPERLINK("a"), b') and sites[0]["name"][0] != "="
    assert [(row["to_motif"], row["count"]) for row in transitions] == [("2", "20"), ("2", "40")]
    assert (
        "would replace the results" in CliRunner().invoke(main, ["review", str(song), "-o", str(song)]).output
    )


def test_a_folder_takes_new_results_once_its_review_is_moved_away(song):
    audiohelix.review(song).reject(1)
    (song / "review.json").unlink()
    with claim_output(song) as claimed:
        (claimed.draft / "new.txt").touch()
    assert sorted(path.name for path in song.iterdir()) == [".audiohelix", "new.txt"]


def test_a_report_that_its_user_changed_is_left_alone(song, caplog):
    page = (song / "report.html").read_bytes() + b"<p>Mine"
    (song / "report.html").write_bytes(page)
    audiohelix.review(song).reject(1)
    assert (song / "report.html").read_bytes() == page
    assert "The edit is saved, but report.html does not show it" in caplog.text


def test_a_report_from_before_reviews_is_written_anew(tmp_path, monkeypatch):
    run = make_run([write_recording(tmp_path, "a.wav")], [make_motif(1, [make_site("a.wav", 0, 0.5)])])
    monkeypatch.setattr(
        "tests.report.runs.write_report", lambda _, to: (to / "report.html").write_text("Old")
    )
    audiohelix.review(store_run(run, tmp_path / "run")).name(1, "wren")
    assert '["wren",1,[]]' in (tmp_path / "run/report.html").read_text("utf-8")
    assert (tmp_path / "run/clips/motif-001/01_a_0.00s.wav").exists()
