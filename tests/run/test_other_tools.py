"""Results in logomaker, Biopython, pyfaidx and librosa, and the parameters that a run records."""

import dataclasses
import shutil
from pathlib import Path

import Bio.motifs
import Bio.SeqIO
import librosa
import logomaker
import numpy as np
import pyfaidx
import pytest
import soundfile
from matplotlib.figure import Figure

import audiohelix
from audiohelix.motifs.methods.copies.parameters import CopyParameters
from audiohelix.motifs.methods.takes.parameters import TakeParameters
from audiohelix.report.logo import information

VERSION_1 = Path(__file__).parents[1] / "fixtures/run-v1"


@pytest.fixture
def pair(planted):
    """A motif of a stored run, and the same as MEME gave it."""
    motif = audiohelix.load_run(planted.run.folder).motifs[0]
    return motif, audiohelix.read_meme_xml(planted.run.folder / "chunks" / motif.chunk / "meme.xml").motifs[0]


def test_a_logo_is_drawn_on_the_axes_given_with_the_heights_of_the_report(pair):
    for motif, axes in zip(pair, Figure().subplots(2), strict=True):
        logo = motif.to_logomaker(axes, vpad=0.1)
        assert isinstance(logo, logomaker.Logo)
        assert (logo.ax, logo.vpad) == (axes, 0.1)
        assert len(axes.patches) == np.count_nonzero(motif.pwm)
        assert logo.df.sum(axis=1).tolist() == pytest.approx(information(motif.pwm).sum(axis=1), abs=1e-3)


def test_biopython_counts_a_motifs_own_sites(pair):
    """A run's sites are aligned by sound, so one may lie a frame from where MEME put it."""
    for motif in pair:
        theirs = motif.to_biopython()
        assert isinstance(theirs, Bio.motifs.Motif)
        assert list(map(str, theirs.alignment.sequences)) == [site.letters for site in motif.sites]
    of_meme = pair[1].to_biopython()
    for motif in pair:
        assert np.transpose([of_meme.pwm[x] for x in of_meme.alphabet]) == pytest.approx(motif.pwm, abs=1e-5)


def test_a_run_gives_the_letters_of_a_site_by_its_time(planted):
    run, motif = planted.run, planted.run.motifs[0]
    for site in motif.sites:
        start = site.start + motif.pwm_start
        letters = run.letters(site.file, start, start + motif.pwm_duration)
        assert isinstance(letters, pyfaidx.Sequence)
        assert letters.seq == site.letters
    assert run.letters(site.file, 1e6).seq == ""
    with pytest.raises(audiohelix.InputError, match="no recording 'absent"):
        run.letters("absent.wav")


def test_a_run_of_format_1_opens_in_them_and_is_left_as_it_was(tmp_path):
    run = audiohelix.load_run(shutil.copytree(VERSION_1, tmp_path / "run"))
    with (run.folder / "sequences.fasta").open() as fasta:
        assert run.letters(run.recordings[0].file).seq == next(Bio.SeqIO.parse(fasta, "fasta")).seq
    assert run.motifs[0].to_biopython().consensus[0] == run.alphabet.letters[run.motifs[0].pwm[0].argmax()]
    assert sorted(x.name for x in run.folder.iterdir()) == sorted(x.name for x in VERSION_1.iterdir())


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("options", [{}, {"mono": False}, {"sr": 8000}, {"sr": 8000, "mono": False}])
def test_a_site_loads_as_librosa_would(tmp_path, channels, options):
    path = tmp_path / "noise.wav"
    soundfile.write(path, np.random.default_rng(0).normal(0, 0.1, (32_000, channels)), 16_000)
    ours, rate = audiohelix.Site(path.name, 0.5, 0.75, 1, 1, path).load(**options)
    theirs, their_rate = librosa.load(path, offset=0.5, duration=0.25, **{"sr": None} | options)
    assert (rate, ours.dtype, ours.shape) == (their_rate, theirs.dtype, theirs.shape)
    assert ours == pytest.approx(theirs, abs=1e-5)


@pytest.mark.parametrize("kind", [CopyParameters, TakeParameters])
def test_a_run_records_every_parameter_of_its_methods(planted, kind):
    stored = audiohelix.load_run(planted.run.folder).parameters
    assert stored == planted.run.parameters
    assert list(stored[kind.__name__]) == [field.name for field in dataclasses.fields(kind)]
