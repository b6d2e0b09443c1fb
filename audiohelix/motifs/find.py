"""Find the places of sounds that are known by example.

The examples join the library as further recordings, so that one which is not in the audio still has letters,
and a motif. They are no part of the results.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.threads import one_thread
from audiohelix.motifs.examples.band import band_for
from audiohelix.motifs.examples.clips import Example, read_examples, sounding_span
from audiohelix.motifs.examples.contest import settle
from audiohelix.motifs.examples.copies import match_examples
from audiohelix.motifs.examples.parameters import EXAMPLES
from audiohelix.motifs.examples.takes import for_meme, sort_takes
from audiohelix.motifs.methods.base import Method, Proposal
from audiohelix.motifs.methods.choose import in_band
from audiohelix.motifs.methods.copies.matching import Matcher
from audiohelix.motifs.methods.copies.method import Copies
from audiohelix.motifs.methods.takes.library import choose_and_read
from audiohelix.motifs.pipeline import search
from audiohelix.motifs.settings import SHORTEST_FRAMES, Settings
from audiohelix.motifs.steps.features import Library
from audiohelix.motifs.steps.sites import Findings, Outcome
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.runners.base import Runner

_CLIP = "example:"
"""Before the name of an example's recording."""


@one_thread()
def find_examples(
    examples: Sequence[Example],
    settings: Settings,
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Outcome:
    """Each name gets a motif, in the order of the examples, also where it has no site."""
    names = list(dict.fromkeys(each.name for each in examples))
    owners = np.array([names.index(each.name) for each in examples])
    band = band_for([each.file for each in examples], files, settings)
    for_copies, for_takes = in_band(settings, band, runner.max_letters)
    coarse, fine = for_copies.analysis, for_takes.analysis
    clips = read_examples(examples, [coarse, fine], runner)
    clips = replace(
        clips, recordings=tuple(replace(each, file=_CLIP + each.file) for each in clips.recordings)
    )
    audio = read_spectra(files, skipped, [coarse, fine], runner)
    both = _joined(audio, clips)

    library = choose_and_read(audio, runner, fine, settings, clips=False)
    takes = sort_takes(library, clips, owners, runner, settings)
    matcher, first_clip = Matcher(for_copies.read(both, runner)), len(audio.recordings)
    spans = {}
    for clip, spectra in enumerate(clips.spectra[fine]):
        start, end = (
            round(at * fine.hop_seconds / coarse.hop_seconds) for at in sounding_span(spectra, fine)
        )
        if end - start >= SHORTEST_FRAMES:
            spans[clip] = (first_clip + clip, start, end)
    clusters = match_examples(matcher, list(spans.values()), first_clip, runner)
    matched = settle(clusters, owners[list(spans)].tolist(), coarse.hop_seconds, takes)
    taken = sorted(set(range(len(names))) - {sound for sound, _ in matched})

    def motifs_of(method: Method, library: Library, proposal: Proposal, *earlier: Findings) -> Findings:
        method = replace(method, read=lambda *_: library, propose=lambda *_: proposal, seg=None, sounds=None)
        return _without_clips(search(method, both, runner, output.draft, earlier), clips)

    proposal = Copies(settings, matcher, [cluster for _, cluster in matched])
    first = motifs_of(for_copies, matcher.library, proposal)
    second = motifs_of(for_takes, takes.library, for_meme(takes, taken, runner, settings.seed), first)

    sounds = [sound for sound, _ in matched] + taken
    order = sorted(zip(sounds, [*first.motifs, *second.motifs], strict=True), key=lambda pair: pair[0])
    parameters = [*for_copies.parameters, *for_takes.parameters, EXAMPLES]
    outcome = Outcome.of(audio, [first, second], [(motif, ()) for _, motif in order], parameters)
    named = (
        replace(motif, name=names[sound]) for motif, sound in zip(outcome.motifs, sorted(sounds), strict=True)
    )
    return replace(outcome, motifs=tuple(named))


def _joined(audio: Audio, clips: Audio) -> Audio:
    spectra = {analysis: each + clips.spectra[analysis] for analysis, each in audio.spectra.items()}
    return replace(audio, recordings=audio.recordings + clips.recordings, spectra=spectra)


def _without_clips(findings: Findings, clips: Audio) -> Findings:
    files = {each.file for each in clips.recordings}
    motifs = [
        replace(motif, sites=tuple(site for site in motif.sites if site.file not in files))
        for motif in findings.motifs
    ]
    return replace(findings, motifs=motifs)
