"""`meme`: describe a search for motifs. `meme_xml.py` reads what it finds."""

from dataclasses import dataclass
from typing import Literal

from audiohelix.suite.jobs import Job

MEME_XML = "meme.xml"
MAX_WIDTH = 300


@dataclass(frozen=True)
class MemeOptions:
    """None leaves a setting to MEME."""

    model: Literal["zoops", "anr", "oops"] = "zoops"
    """Sites in a sequence: none or one, any number, or exactly one. Only `anr` takes a lone sequence."""
    motif_count: int = 1
    min_width: int = 8
    max_width: int = 50
    min_sites: int | None = None
    max_sites: int | None = None
    markov_order: int | None = None
    """At most the order of the background, which is also the default."""
    seed: int = 0
    max_e_value: float | None = None
    """Stop at the first motif above this."""
    extra: tuple[str, ...] = ()


def meme_job(name: str, fasta: bytes, alphabet: bytes, background: bytes, options: MemeOptions) -> Job:
    """The result's `files[MEME_XML]` is complete, also when it holds no motif. A failure raises."""
    settings = {
        "-alph": "alphabet.txt",
        "-bfile": "background.txt",
        "-oc": ".",
        "-mod": options.model,
        "-nmotifs": options.motif_count,
        "-minw": options.min_width,
        "-maxw": options.max_width,
        "-minsites": options.min_sites,
        "-maxsites": options.max_sites,
        "-markov_order": options.markov_order,
        "-seed": options.seed,
        "-evt": options.max_e_value,
        # With more sequences than this, MEME leaves the sites out.
        "-brief": max(1000, fasta.count(b">")),
    }
    words = [str(word) for setting in settings.items() if setting[1] is not None for word in setting]
    return Job(
        name,
        "meme",
        ("sequences.fa", *words, "-nostatus", *options.extra),
        {"sequences.fa": fasta, "alphabet.txt": alphabet, "background.txt": background},
        (MEME_XML,),
        _time_limit(len(fasta), options),
    )


def _time_limit(letters: int, options: MemeOptions) -> float:
    """Some thirty times what a search takes: a minute a motif for 40,000 letters, and quadratic."""
    size = letters / 40_000
    return 300 + 30 * 60 * options.motif_count * (size + size**2) / 2 * max(1, options.max_width / 50)
