"""`fimo`: find the sites of known motifs. Intervals count from 0 and leave out their end."""

from typing import NamedTuple

from audiohelix.suite.jobs import Job, JobResult


class Match(NamedTuple):
    motif: str
    sequence: str
    start: int
    end: int
    score: float
    """Log-odds, in bits."""
    p_value: float


def fimo_job(name: str, motifs: bytes, fasta: bytes, max_p_value: float, pseudocount: float = 0.1) -> Job:
    """`motifs` is in MEME's motif format, and holds the background.

    FIMO spreads `pseudocount` over each column, whose own weight is the motif's number of sites.
    """
    options = ("--text", "--skip-matched-sequence", "--verbosity", "1", "--bfile", "--motif--")
    settings = ("--thresh", str(max_p_value), "--motif-pseudo", str(pseudocount))
    return Job(
        name,
        "fimo",
        (*options, *settings, "motifs.meme", "sequences.fa"),
        {"motifs.meme": motifs, "sequences.fa": fasta},
        time_limit=600 + motifs.count(b"\nMOTIF ") * (10 + len(fasta) / 1e4),
    )


def parse_matches(result: JobResult) -> list[Match]:
    """By motif, then sequence, then start. Matches may overlap."""
    rows = (line.split("\t") for line in result.stdout.decode().splitlines()[1:] if "\t" in line)
    return [
        Match(motif, sequence, int(first) - 1, int(last), float(score), float(p_value))
        for motif, _, sequence, first, last, _, score, p_value, *_ in rows
    ]
