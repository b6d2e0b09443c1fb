"""`fasta-get-markov`: the background model that all jobs of a run share."""

from audiohelix.suite.jobs import Job, JobResult

BACKGROUND = "background.txt"


def markov_job(name: str, fasta: bytes, alphabet: bytes, order: int = 0) -> Job:
    """The result's `files[BACKGROUND]` has one line for each tuple of up to `order + 1` letters."""
    options = ("-m", str(order), "-alph", "alphabet.txt", "-nostatus", "-nosummary")
    return Job(
        name,
        "fasta-get-markov",
        (*options, "sequences.fa", BACKGROUND),
        {"sequences.fa": fasta, "alphabet.txt": alphabet},
        (BACKGROUND,),
        time_limit=600 + len(fasta) / 1e5,
    )


def background_of(result: JobResult) -> bytes:
    return result.files[BACKGROUND]


def letter_frequencies(background: bytes) -> dict[str, float]:
    """The part of order 0, in the alphabet's order."""
    frequencies = {}
    for line in background.decode().splitlines():
        if line and not line.startswith("#"):
            letters, frequency = line.split()
            if len(letters) > 1:
                break
            frequencies[letters] = float(frequency)
    return frequencies
