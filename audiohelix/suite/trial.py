"""A tiny search with a known answer, which shows that the binaries work and not only that they start."""

from collections.abc import Callable

from audiohelix.common.errors import InputError, ToolError
from audiohelix.suite.alphabet import LETTERS, alphabet_file
from audiohelix.suite.fimo import fimo_job, parse_matches
from audiohelix.suite.jobs import Job, JobResult
from audiohelix.suite.markov import background_of, markov_job
from audiohelix.suite.meme import MEME_XML, MemeOptions, meme_job
from audiohelix.suite.meme_xml import parse_meme_xml
from audiohelix.suite.motif_format import MotifRecord, motif_file
from audiohelix.suite.seg import SegOptions, masked_intervals, seg_job

_LETTERS = LETTERS[:20]
_WORD = "KBSEQHAN"
# The word follows 3, 6, 9 and 12 letters that no two sequences share in place.
_PLACES = [3, 6, 9, 12]
_SEQUENCES = [(_LETTERS * 2)[2 * place % 20 :][:place] + _WORD + _LETTERS[place] for place in _PLACES]


def try_binaries(run: Callable[[Job], JobResult]) -> None:
    """One job for each binary. Raises `ToolError` at the first that fails or gives a wrong answer."""
    alphabet = alphabet_file(_LETTERS)
    fasta = "".join(f">{number}\n{sequence}\n" for number, sequence in enumerate(_SEQUENCES)).encode()
    background = background_of(run(markov_job("trial", fasta, alphabet)))

    options = MemeOptions(min_width=len(_WORD), max_width=len(_WORD))
    xml = run(meme_job("trial", fasta, alphabet, background, options)).files[MEME_XML]
    try:
        motifs = parse_meme_xml(xml, "What meme wrote").motifs
    except InputError as error:
        raise ToolError(str(error)) from None
    _expect("meme", [motif.name for motif in motifs] == [_WORD])

    pwm = [[letter == wanted for letter in _LETTERS] for wanted in _WORD]
    known = motif_file([MotifRecord("word", pwm)], _LETTERS, [1] * len(_LETTERS))
    matches = parse_matches(run(fimo_job("trial", known, fasta, 1e-9)))
    _expect("fimo", sorted(match.start for match in matches) == _PLACES)

    drone = run(seg_job("trial", [_LETTERS + "x" * 30 + _LETTERS], SegOptions()))
    _expect("seg", masked_intervals(drone, 1) == [[(20, 50)]])


def _expect(tool: str, is_right: bool) -> None:
    if not is_right:
        raise ToolError(f"{tool} runs, but gives a wrong answer.")
