"""Phrases of syllables, through the public interface."""

import csv
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from Bio import SeqIO
from scipy.signal.windows import tukey

import audiohelix
from audiohelix.suite.meme_xml import parse_meme_xml
from tests.songs import SYLLABLES, song, write_songs
from tests.sounds import RATE, has_exactly, hiss, mixed, write

CLOSE = (0.04, 0.06)
TAIL = ["arch", "buzz", "up"]


def sing(path, random, repeats, harm=None):
    """One bout, with a strophe for each count of its first syllable. Gives its strophes and syllables."""
    samples, marks = song([name for count in repeats for name in ["down"] * count + TAIL], random, CLOSE)
    if harm:
        harm(samples, marks)
    write(path, samples)
    ends = np.cumsum(np.add(repeats, len(TAIL)))
    strophes = [(path.name, marks[a][1], marks[b - 1][2]) for a, b in zip([0, *ends], ends, strict=False)]
    return strophes, [(path.name, *mark) for mark in marks]


def phrases(run):
    return [motif for motif in run.motifs if motif.kind == "phrase"]


def name_at(marks, file, seconds):
    (name,) = (name for home, name, start, end in marks if home == file and start <= seconds <= end)
    return name


@pytest.fixture(scope="module")
def bird(tmp_path_factory):
    folder, random, strophes, marks = tmp_path_factory.mktemp("bird"), np.random.default_rng(0), [], []
    for number, repeats in enumerate([(3, 1, 9), (2, 5, 1), (1, 4, 2), (6, 2, 3), (1, 1, 2)]):
        own, syllables = sing(folder / f"sounds/{number}.wav", random, repeats)
        strophes, marks = strophes + own, marks + syllables
    run = audiohelix.discover(folder / "sounds", folder / "out")
    (phrase,) = phrases(run)
    names = {
        motif.rank: name_at(marks, motif.sites[0].file, motif.sites[0].start + 0.02)
        for motif in run.motifs
        if motif.kind == "take"
    }
    return SimpleNamespace(run=run, phrase=phrase, strophes=strophes, marks=marks, names=names)


def test_a_strophe_is_one_site_however_often_its_syllable_is_repeated(bird):
    assert has_exactly(bird.phrase, bird.strophes, 0.03)
    assert [bird.names[rank] for rank in bird.phrase.parts] == ["down", *TAIL]
    assert bird.phrase.significance > 3
    assert len({site.similarity for site in bird.phrase.sites}) > 5


def test_its_width_and_logo_are_memes(bird):
    xml = bird.run.folder / "chunks" / bird.phrase.chunk / "meme.xml"
    (theirs,) = parse_meme_xml(xml.read_bytes(), str(xml)).motifs
    assert np.array_equal(theirs.pwm, bird.phrase.pwm) and theirs.site_count == len(bird.strophes)
    assert bird.phrase.logo.stat().st_size


def test_each_letter_has_its_syllable_and_its_time_also_when_stored(bird):
    phrase = audiohelix.load_run(bird.run.folder).motifs[bird.phrase.rank - 1]
    ranks = dict(zip(phrase.alphabet.letters, phrase.alphabet.motifs, strict=True))
    for site in phrase.sites:
        heard = [name_at(bird.marks, site.file, site.start + at + 0.02) for at in site.letter_starts]
        assert heard == [bird.names[ranks[letter]] for letter in site.letters] == ["down", *TAIL]


def test_every_syllable_is_written_as_fasta_with_a_background(bird):
    folder = bird.run.folder / "syllables"
    with (folder / "letters.csv").open() as table:
        names = {row["letter"]: bird.names[int(row["motif"])] for row in csv.DictReader(table)}
    written = [[names[x] for x in record.seq] for record in SeqIO.parse(folder / "syllables.fasta", "fasta")]
    assert written == [[name for file, name, *_ in bird.marks if file == f"{at}.wav"] for at in range(5)]
    lines = (folder / "syllables.background.txt").read_text().splitlines()
    shares = {x: float(share) for x, share in (line.split() for line in lines if not line.startswith("#"))}
    assert names[max(names, key=shares.get)] == "down" and any(len(word) == 2 for word in shares)


def test_it_is_exported_and_evaluated(bird, tmp_path):
    audiohelix.export(bird.run, tmp_path / "labels", format="audacity")
    assert (tmp_path / "labels/0.wav.labels.txt").read_text().count(f"motif {bird.phrase.rank}\n") == 3
    rows = "".join(f"{file},{name},{start},{end}\n" for file, name, start, end in bird.marks)
    (tmp_path / "truth.csv").write_text("file,label,start,end\n" + rows)
    assert audiohelix.evaluate(bird.run, tmp_path / "truth.csv", measure="phrases").f_measure == 1


def test_scan_finds_it_in_a_single_strophe_and_not_in_another_order(bird, tmp_path):
    random = np.random.default_rng(1)
    strophes, _ = sing(tmp_path / "new/a.wav", random, [7])
    write(tmp_path / "new/b.wav", song(["down", "buzz", "arch", "up"], random, CLOSE)[0])
    write(tmp_path / "new/c.wav", hiss(0, 1))
    found = audiohelix.scan(bird.run, tmp_path / "new", tmp_path / "out").motifs[bird.phrase.rank - 1]
    assert has_exactly(found, strophes, 0.03)
    assert (found.kind, found.parts) == ("phrase", bird.phrase.parts)


def test_scan_of_audio_with_no_syllable(bird, tmp_path):
    found = audiohelix.scan(bird.run, write(tmp_path / "a.wav", hiss(0, 1)), tmp_path / "out")
    assert [motif.sites for motif in found.motifs] == [()] * len(bird.run.motifs)


def test_a_broken_syllable_is_mended_and_one_that_was_not_sung_is_not(bird, tmp_path):
    def without(first, last):
        def harm(samples, marks):
            _, start, end = marks[1]
            span = slice(*(round((start + share * (end - start)) * RATE) for share in (first, last)))
            samples[span] = hiss(0, 1, level=0.002)[: span.stop - span.start]

        return harm

    random = np.random.default_rng(2)
    strophes, _ = sing(tmp_path / "new/broken.wav", random, [1], without(0.38, 0.62))
    sing(tmp_path / "new/silent.wav", random, [1], without(0, 1))
    found = audiohelix.scan(bird.run, tmp_path / "new", tmp_path / "out")
    assert has_exactly(found.motifs[bird.phrase.rank - 1], strophes, 0.03)
    arch = found.motifs[bird.phrase.parts[1] - 1]
    assert not [site for site in arch.sites if site.end - site.start > 0.08]


def test_scan_follows_its_review(bird, tmp_path):
    run = shutil.copytree(bird.run.folder, tmp_path / "run")
    audiohelix.review(run).name(bird.phrase.rank, "song")
    sing(tmp_path / "a.wav", np.random.default_rng(3), [2, 3])
    sites = audiohelix.scan(run, tmp_path / "a.wav", tmp_path / "out").to_dataframe()
    assert sites[sites.kind == "phrase"].name.tolist() == ["song", "song"]


@pytest.mark.parametrize("names", [("down", "arch", "buzz"), tuple(SYLLABLES)])
def test_syllables_in_random_order_are_no_phrase(tmp_path, discover, names):
    write_songs(tmp_path / "sounds", files=6, names=names, each=8, pauses=CLOSE)
    run = discover()
    assert len(run.motifs) >= len(names) and not phrases(run)


def test_another_birds_calls_between_its_notes_do_not_break_a_song(tmp_path, discover):
    random, truth = np.random.default_rng(0), []

    def note(low, high, seconds):
        pitch = np.linspace(low, high, round(seconds * random.uniform(0.85, 1.15) * RATE))
        phase = 2 * np.pi * np.cumsum(pitch * random.uniform(0.98, 1.02)) / RATE
        return 0.1 * np.sin(phase) * tukey(len(pitch), 0.3)

    for number in range(8):
        placed, start = [], 0.5
        for glide in np.repeat([(900, 1500), (1600, 1000), (1250, 1250), (900, 1000)], 3, axis=0):
            placed.append((start, sound := note(*glide, 0.12)))
            start = (end := start + len(sound) / RATE) + 0.17
        truth.append((f"{number}.wav", 0.5, end))
        in_pauses = [placed[at][0] - 0.11 for at in random.choice(range(1, 12), 2, replace=False)]
        calls = [(at, note(7500, 5500, 0.06)) for at in [*in_pauses, *(4.6 + 0.13 * np.arange(8))]]
        write(tmp_path / f"sounds/{number}.wav", mixed(hiss(number, 6, level=0.002), placed + calls))
    (phrase,) = phrases(discover())
    assert has_exactly(phrase, truth, 0.04) and max(site.high_hz for site in phrase.sites) < 3000


def test_a_run_of_format_3_opens_and_scans(tmp_path):
    """The run on four bouts of `sing`, without its report and sequences. It must never be made again."""
    run = audiohelix.load_run(
        shutil.copytree(Path(__file__).parents[3] / "fixtures/run-v3", tmp_path / "run")
    )
    assert [len(motif.sites) for motif in phrases(run)] == [12] and len(run.sounds) == 60
    strophes, _ = sing(tmp_path / "new.wav", np.random.default_rng(1), (2, 4, 1))
    (phrase,) = phrases(audiohelix.scan(run, tmp_path / "new.wav", tmp_path / "out"))
    assert has_exactly(phrase, strophes, 0.03)
