"""Properties of the mapping between samples, frames, letters and seconds."""

from itertools import pairwise

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from audiohelix.audio.features import contrast
from audiohelix.audio.features.spectrogram import log_mel
from audiohelix.common.errors import InputError
from audiohelix.motifs.settings import Settings
from audiohelix.sequencing.fasta import as_fasta, index_fasta, read_stretch, stretch
from audiohelix.suite.alphabet import LETTERS, MASK
from tests.sounds import RATE, hiss, tune

quick = settings(max_examples=40, derandomize=True, deadline=None, database=None)


def spectra(blocks, analysis):
    return np.concatenate(list(log_mel([block.astype(np.float32) for block in blocks], analysis)))


@quick
@given(
    preset=st.sampled_from(["default", "paper"]),
    top=st.sampled_from([None, 200, 3000, 120_000]),
    shortest=st.sampled_from([None, 0.05]),
    frames=st.integers(1, 40),
    place=st.floats(0, 0.999),
)
def test_a_click_is_loudest_in_the_frame_that_stands_for_its_time(preset, top, shortest, frames, place):
    try:
        analysis = Settings(preset, min_duration=shortest, max_frequency=top).analysis()
    except InputError:
        assume(False)
    samples = np.zeros(frames * analysis.hop - 1)
    click = int(place * len(samples))
    samples[click] = 1
    levels = spectra([samples], analysis)
    frame = levels.mean(axis=1).argmax()
    assert len(levels) == frames
    assert frame * analysis.hop - 1 <= click <= (frame + 1) * analysis.hop + 1


@quick
@given(cuts=st.lists(st.integers(0, RATE), max_size=8))
def test_the_sizes_of_blocks_do_not_change_the_frames(cuts):
    samples, analysis = tune(0) + hiss(0, 1), Settings().analysis()
    blocks = [samples[start:end] for start, end in pairwise([0, *sorted(cuts), RATE])]
    assert np.allclose(spectra(blocks, analysis), spectra([samples], analysis), atol=1e-3)


@quick
@given(start=st.integers(contrast.CONTEXT, 150))
def test_features_need_no_more_than_their_context(start):
    levels = spectra([tune(start, 10.0, note=0.5) + hiss(0, 10)], Settings().analysis())
    whole = contrast.contrast(levels, levels.max())[start : start + 20]
    part = contrast.contrast(levels[start - contrast.CONTEXT : start + 20 + contrast.CONTEXT], levels.max())
    assert np.mean(whole != part[contrast.CONTEXT :][:20]) < 0.002  # A sum may round the other way.


@quick
@given(
    sequences=st.lists(st.text(LETTERS, max_size=200), min_size=1, max_size=3),
    title=st.text(max_size=20),
    start=st.integers(-30, 230),
    length=st.integers(0, 100),
)
def test_a_stretch_keeps_every_letter_at_its_position(tmp_path_factory, sequences, title, start, length):
    path = tmp_path_factory.mktemp("fasta") / "letters.fasta"
    path.write_bytes(as_fasta(sequences, [title] * len(sequences)))
    if length % 2:
        index_fasta(path)
    for number, letters in enumerate(sequences):
        expected = [letters[at] if 0 <= at < len(letters) else MASK for at in range(start, start + length)]
        assert stretch(letters, start, start + length) == "".join(expected)
        assert (
            read_stretch(path, number, abs(start), abs(start) + length).seq == letters[abs(start) :][:length]
        )
