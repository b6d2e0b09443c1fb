"""From files to ranked motifs, as in figure 1 of Burred's paper. `discover` and `events` both run this."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np

from audiohelix.audio.finding.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.common.threads import one_thread
from audiohelix.motifs.methods.base import Method, Plan, TextMethod
from audiohelix.motifs.ranking import RANKING, one_list
from audiohelix.motifs.steps.dictionary import blank, learn
from audiohelix.motifs.steps.features import NO_SPANS, Library, within
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.masking import mask_low_complexity
from audiohelix.motifs.steps.meme import Chunk, run_meme
from audiohelix.motifs.steps.sequences import Database, even_background, quantise, write_database
from audiohelix.motifs.steps.sites import Findings, Outcome, in_seconds
from audiohelix.motifs.steps.spectra import Audio, read_spectra
from audiohelix.motifs.steps.text import Text, write_text
from audiohelix.run.model import Pattern, Reading
from audiohelix.run.results import Alphabet, Motif
from audiohelix.runners.base import Runner
from audiohelix.sequencing.coding import Coding


@one_thread()
def find_motifs(
    choose: Callable[[Sequence[AudioFile], int], Plan],
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Outcome:
    """`choose` gives the methods, for these files and the number of letters that the runner's MEME takes."""
    plan = choose(files, runner.max_letters)
    in_frames = [method for method in plan.methods if isinstance(method, Method)]
    only = {method.analysis: method.files for method in in_frames if method.files is not None}
    audio = read_spectra(files, skipped, [method.analysis for method in in_frames], runner, only)
    findings, parameters = list[Findings](), list[object]()
    for method in plan.methods:
        if isinstance(method, Method):
            findings.append(search(method, audio, runner, output.draft, findings))
        elif text := method.spell(audio, runner, findings):
            findings.append(_search_text(method, text, runner, output.draft))
        else:
            continue
        parameters += method.parameters
    takes = [each.motifs for each in findings if each.sounds is not None]
    others = [_outside_speech(each.motifs, audio, findings) for each in findings if each.sounds is None]
    syllables = {motif: each.parts(motif) for each in findings if each.letters for motif in each.motifs}
    order = one_list(takes, others, plan.max_motifs, syllables) if findings[1:] else None
    return Outcome.of(audio, findings, order, [*parameters, *plan.parameters, *([RANKING] if order else [])])


def search(
    method: Method, audio: Audio, runner: Runner, folder: Path, earlier: Sequence[Findings]
) -> Findings:
    coding = method.learning.coding or Coding("kmeans", len(earlier[0].reading.alphabet.letters))
    library = replace(method.read(audio, runner), spoken=_spoken(earlier))
    proposal = method.propose(library, runner) if library.recordings else None
    learned = proposal and learn(library, proposal.training_frames(), method.learning, coding, runner)
    dictionary = learned or blank(library, method.learning, coding)
    sequences = quantise(library, dictionary, runner)
    masked = mask_low_complexity(sequences, method.seg, runner) if method.seg and learned else sequences
    background = None if learned and len(library.frames) else even_background(dictionary)
    database = write_database(
        library, dictionary, sequences, masked, runner, folder / method.folder, background
    )
    patterns = []
    if proposal and learned:
        found = run_meme(proposal.chunks(database), database, runner, folder, method.folder or "chunk")
        patterns = proposal.confirm(found, partial(run_fimo, database=database, runner=runner))
    reading = _reading(method.folder, library, database, method.legend(library, dictionary))
    sounds = method.sounds(library, patterns, runner) if method.sounds else None
    return in_seconds(reading, library, database, patterns, method.bands, sounds)


def _search_text(method: TextMethod, text: Text, runner: Runner, folder: Path) -> Findings:
    database, rounds = write_text(text, runner, folder / method.folder), count(1)

    def meme(chunks: Sequence[Chunk]) -> list[list[Pattern]]:
        return run_meme(chunks, database, runner, folder, f"{method.folder}-{next(rounds)}")

    patterns, learned = method.find(text, meme, partial(run_fimo, database=database, runner=runner), runner)
    reading = replace(
        _reading(method.folder, text, database, text.legend), learned={**text.learned, **learned}
    )
    return replace(in_seconds(reading, text, database, patterns), letters=text.motifs, spoken=text.spoken)


def _spoken(findings: Sequence[Findings]) -> np.ndarray:
    return np.concatenate([NO_SPANS, *(each.spoken for each in findings if each.motifs)])


def _outside_speech(motifs: Sequence[Motif], audio: Audio, findings: Sequence[Findings]) -> list[Motif]:
    """Less the takes that the search for copies met in running speech. Its words tell those better."""
    spans, numbers = _spoken(findings), {each.file: at for at, each in enumerate(audio.recordings)}

    def is_spoken(motif: Motif) -> bool:
        files, middles = np.array([(numbers[x.file], (x.start + x.end) / 2) for x in motif.sites]).T
        return bool(within(spans, files, middles).mean() > 0.5)

    return [motif for motif in motifs if not (len(spans) and motif.kind == "take" and is_spoken(motif))]


def _reading(folder: str, library: Library, database: Database, legend: np.ndarray) -> Reading:
    alphabet = Alphabet(database.letters, legend.round(2), library.analysis.frequencies)
    return Reading(
        folder,
        library.analysis,
        library.features,
        database.dictionary,
        database.background,
        alphabet,
        library.learned,
    )
