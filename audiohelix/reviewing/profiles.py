"""The PWM of a motif that a review makes. It is MEME's, from one job on the letters of its sites."""

import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from audiohelix.common.errors import ToolError
from audiohelix.motifs.steps.meme import ALIGNED_SITES
from audiohelix.report.framing import alphabet_of
from audiohelix.reviewing.likeness import Likeness, patches, without_envelope
from audiohelix.run.catalogue import NO_MOTIF
from audiohelix.run.edits import Profile
from audiohelix.run.results import Alphabet, Motif, Run, Site
from audiohelix.run.store import load_model
from audiohelix.runners.choose import open_runner
from audiohelix.sequencing.fasta import as_fasta
from audiohelix.suite.alphabet import alphabet_file
from audiohelix.suite.meme import MEME_XML, MemeOptions, meme_job
from audiohelix.suite.meme_xml import parse_meme_xml
from audiohelix.toolbox.distance.cosine import unit_vectors
from audiohelix.toolbox.sampling import systematic_sample


def make_profile(findings: Run, found: Sequence[tuple[Site, int]], likeness: Likeness) -> Profile:
    """`found` has each site with the motif in which it was found.

    Sites of one motif keep the letters that the run gave them, so the two logos can be laid side by side.
    Others are written anew, each step as the letter whose spectrum it is most like. A phrase's letters
    cannot be had in that way, so where most sites are of one phrase, those that have them stand for all.
    """
    ((commonest, _),) = Counter(origin for _, origin in found).most_common(1)
    if commonest != NO_MOTIF and findings.motifs[commonest - 1].kind == "phrase":
        found = [(site, origin) for site, origin in found if origin == commonest and site.letters] or found
    sites, origins = zip(*systematic_sample(list(found), ALIGNED_SITES), strict=True)
    if len(set(origins)) == 1 and all(site.letters for site in sites):
        like: Motif | None = (parent := findings.motifs[origins[0] - 1])
        sequences = [site.letters for site in sites]
        start, length = parent.pwm_start / parent.duration, parent.pwm_duration / parent.duration
    else:
        like = _lender(findings, sites, origins)
        sequences = _spelled(sites, alphabet_of(like, findings) if like else findings.alphabet, likeness)
        start, length = 0.0, 1.0

    model = load_model(findings.folder)
    reading = model.readings[model.patterns[like.rank - 1].reading if like else 0]
    letters = reading.alphabet.letters
    pwm, e_value = _run_meme(sequences, letters, reading.background)
    columns = (
        {key: round(x, 6) for key, x in zip(letters, column, strict=True) if x >= 1e-6}
        for column in pwm.tolist()
    )
    return Profile(like.rank if like else 0, tuple(columns), e_value, round(start, 6), round(length, 6))


def _lender(findings: Run, sites: Sequence[Site], origins: Sequence[int]) -> Motif | None:
    """The motif whose alphabet suits these sites: their own, or else one of takes in their band."""
    middle = np.median([((site.low_hz or 0) + (site.high_hz or 0)) / 2 for site in sites])
    counts = Counter(origins)

    def fitness(motif: Motif) -> tuple[int, bool, bool, float]:
        frequencies = alphabet_of(motif, findings).frequencies
        holds = bool(frequencies[0] <= middle <= frequencies[-1])
        return counts[motif.rank], holds, motif.kind == "take", -frequencies[-1]

    return max((motif for motif in findings.motifs if motif.kind != "phrase"), key=fitness, default=None)


def _spelled(sites: Sequence[Site], alphabet: Alphabet, likeness: Likeness) -> list[str]:
    centres = likeness.axis.centres
    shapes = np.array(
        [np.interp(centres, alphabet.frequencies, each, each.min(), each.min()) for each in alphabet.spectra]
    )
    shapes = without_envelope(shapes)
    fits = patches(likeness.vectors(sites)) @ unit_vectors(shapes - shapes.mean(axis=1, keepdims=True)).T
    return ["".join(alphabet.letters[index] for index in steps) for steps in fits.argmax(axis=2)]


def _run_meme(sequences: list[str], letters: str, background: bytes) -> tuple[np.ndarray, float]:
    width = len(sequences[0])
    fasta = as_fasta(sequences * 2 if len(sequences) == 1 else sequences)  # MEME takes no lone site.
    options = MemeOptions("oops", 1, width, width, markov_order=0)
    job = meme_job("review", fasta, alphabet_file(letters), background, options)
    with tempfile.TemporaryDirectory() as scratch, open_runner(None, None, Path(scratch)) as runner:
        (result,) = runner.run([job], "Running MEME")
    motifs = parse_meme_xml(result.files[MEME_XML], MEME_XML).motifs
    if not motifs:
        raise ToolError("MEME found no motif in the letters of these sites.")
    return motifs[0].pwm, min(motifs[0].e_value, 1e300)
