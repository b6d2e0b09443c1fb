"""Each wrapper against its real binary."""

import random

import numpy as np
import pytest

from audiohelix.common.errors import ToolError
from audiohelix.suite.alphabet import LETTERS, MASK, alphabet_file
from audiohelix.suite.fimo import fimo_job, parse_matches
from audiohelix.suite.markov import background_of, letter_frequencies, markov_job
from audiohelix.suite.meme import MEME_XML
from audiohelix.suite.meme_xml import parse_meme_xml
from audiohelix.suite.motif_format import MotifRecord, motif_file
from audiohelix.suite.seg import PIECE, SegOptions, masked_intervals, seg_job
from tests.suite.letters import as_fasta, noise, planted, search

STRICT = SegOptions(12, 0.5, 0.8)


def found(result):
    return parse_meme_xml(result.files[MEME_XML], "chunk")


def pwm_of(word):
    return np.eye(len(LETTERS))[[LETTERS.index(letter) for letter in word]]


def masked(run, sequences, options=STRICT):
    return masked_intervals(run(seg_job("seg", sequences, options)), len(sequences))


@pytest.mark.parametrize("size", [4, 26, 27, 53, 62])
def test_meme_finds_a_word_in_an_alphabet_of_any_size(run, size):
    letters = LETTERS[:size]
    word = noise(1, 12, letters) + letters[-3:]
    result = found(run(search(planted(word, letters), letters, min_width=15, max_width=15)))
    (motif,) = result.motifs
    assert result.letters == letters
    assert "".join(letters[column] for column in motif.pwm.argmax(axis=1)) == word
    assert {(site.sequence, site.position) for site in motif.sites} == {(f"s{i}", i) for i in range(10)}


def test_a_masked_stretch_keeps_later_positions_and_is_no_motif(run):
    sequences = [MASK * 30 + sequence for sequence in planted(noise(1, 12))]
    (motif,) = found(run(search(sequences, min_width=12, max_width=12))).motifs
    assert sorted(site.position for site in motif.sites) == list(range(30, 40))


def test_sites_are_listed_for_over_a_thousand_sequences(run):
    sequences = [noise(0, 10)] * 5 + [noise(seed, 10) for seed in range(1, 1000)]
    job = search(sequences, min_width=10, max_width=10, max_sites=5, extra=("-cons", noise(0, 10)))
    assert {site.sequence for site in found(run(job)).motifs[0].sites} == {f"s{i}" for i in range(5)}


def test_no_motif_is_a_success_and_a_refusal_is_not(run):
    sequences = [noise(seed, 20) for seed in range(5)]
    assert found(run(search(sequences, max_width=10, max_e_value=1e-9))).motifs == ()
    with pytest.raises(ToolError, match=r"(?s)'lone'.*meme exited.*at least 2 sequences"):
        run(search(sequences[:1], name="lone", max_width=10))


def test_the_background_counts_letters_by_case_and_not_the_mask(run):
    job = markov_job("background", as_fasta(["AAa9" * 500 + MASK * 500]), alphabet_file(LETTERS), order=1)
    background = background_of(run(job))
    frequencies = letter_frequencies(background)
    assert "".join(frequencies) == LETTERS
    assert [frequencies[letter] for letter in "Aa9B"] == pytest.approx([0.5, 0.25, 0.25, 0], abs=0.005)
    assert b"\na9 " in background


def test_fimo_finds_each_motif_where_it_is(run):
    one, other = noise(1, 10), noise(2, 15)
    motifs = motif_file([MotifRecord("1", pwm_of(one)), MotifRecord("2", pwm_of(other))], LETTERS, [1] * 62)
    fasta = as_fasta([one + MASK * 7 + other + one.swapcase(), "AB", noise(3, 50) + one])
    matches = parse_matches(run(fimo_job("scan", motifs, fasta, 1e-12)))
    assert [match[:4] for match in matches] == [("1", "s0", 0, 10), ("1", "s2", 50, 60), ("2", "s0", 17, 32)]
    assert matches[0].p_value == pytest.approx(62.0**-10, rel=0.05, abs=0)
    assert parse_matches(run(fimo_job("scan", motifs, as_fasta([noise(4, 99)]), 1e-12))) == []


@pytest.mark.parametrize("seed", range(5))
def test_seg_masks_drones_of_any_letter_at_their_true_place(run, seed):
    dice, sequence, drones = random.Random(seed), "", []
    for letter in dice.sample(LETTERS, 30):
        others = LETTERS.replace(letter, "")
        sequence += "".join(dice.sample(others, 15)) + noise(letter, dice.randrange(900), others)
        drones.append((len(sequence), len(sequence) + dice.randrange(12, 300)))
        sequence += letter * (drones[-1][1] - drones[-1][0]) + "".join(dice.sample(others, 15))
    assert len(sequence) > PIECE
    assert masked(run, ["", "AB", sequence]) == [[], [], drones]


def test_seg_never_takes_two_letters_for_one(run):
    pairs = [LETTERS + (LETTERS[0] + other) * 20 for other in LETTERS[1:]]
    assert masked(run, pairs) == [[]] * len(pairs)


def test_seg_survives_a_long_silence(run):
    assert masked(run, [LETTERS + "x" * 60_000 + LETTERS]) == [[(62, 60_062)]]
