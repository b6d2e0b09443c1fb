"""From files to ranked motifs, as in figure 1 of Burred's paper. `discover` and `events` both run this."""

from collections.abc import Callable, Sequence
from functools import partial

from threadpoolctl import threadpool_limits

from audiohelix.audio.files import AudioFile, SkippedFile
from audiohelix.common.output import Output
from audiohelix.motifs.methods.base import Method
from audiohelix.motifs.steps.dictionary import blank, learn
from audiohelix.motifs.steps.features import read_library
from audiohelix.motifs.steps.fimo import run_fimo
from audiohelix.motifs.steps.masking import mask_low_complexity
from audiohelix.motifs.steps.meme import run_meme
from audiohelix.motifs.steps.sequences import even_background, spell, write_database
from audiohelix.motifs.steps.sites import Findings
from audiohelix.runners.base import Runner


# Work is spread over the cores by whole tasks. Sums then come out the same on any number of them.
@threadpool_limits.wrap(limits=1)
def find_motifs(
    choose: Callable[[int], Method],
    files: Sequence[AudioFile],
    skipped: Sequence[SkippedFile],
    runner: Runner,
    output: Output,
) -> Findings:
    """`choose` gives the method, for the number of letters that the runner's MEME takes."""
    method = choose(runner.max_letters)
    library = read_library(files, skipped, method.analysis, method.features, runner)
    proposal = method.propose(library, runner) if library.recordings else None
    dictionary = proposal and learn(library, proposal.training_frames(), method.learning)
    if not (proposal and dictionary):
        dictionary = blank(library, method.learning)
        sequences, background = spell(library, dictionary, runner), even_background(dictionary)
        database = write_database(library, dictionary, sequences, sequences, runner, output.draft, background)
        return Findings(library, database, [])

    sequences = spell(library, dictionary, runner)
    masked = mask_low_complexity(sequences, method.seg, runner) if method.seg else sequences
    database = write_database(library, dictionary, sequences, masked, runner, output.draft)
    found = run_meme(proposal.chunks(database), database, runner)
    patterns = proposal.confirm(found, partial(run_fimo, database=database, runner=runner))
    return Findings(library, database, patterns)
