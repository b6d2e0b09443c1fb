"""The parser, on what the real MEME writes, and beside Biopython where that can read it."""

import re

import numpy as np
import pytest
from Bio import motifs as bio_motifs
from Bio.Seq import reverse_complement

from audiohelix.common.errors import InputError
from audiohelix.runners.choose import open_runner
from audiohelix.suite.jobs import Job
from audiohelix.suite.meme_xml import MAX_BYTES, parse_meme_xml, read_meme_xml
from tests.suite.letters import as_fasta, noise, planted

PROTEIN = "ACDEFGHIKLMNPQRSTVWY"
DNA_WORD, PROTEIN_WORD = "GATTACACCGTAGGCT", "WHATAWEIRDMKTIFS"
DNA = [reverse_complement(text) if i % 2 else text for i, text in enumerate(planted(DNA_WORD, "ACGT"))]
PROTEINS = planted(PROTEIN_WORD, PROTEIN)
PROTEINS[3] = PROTEINS[3].replace("WEIRD", "WEXRD")
CASES = {
    "dna": (DNA, "-dna -revcomp -nmotifs 2"),
    "protein": (PROTEINS, "-protein -prior dirichlet -spmap uni"),
    "brief": (DNA, "-dna -revcomp -brief 2"),
    "strong": ([noise(0, 200, PROTEIN)] * 6, "-protein -prior dirichlet -spmap uni -w 200"),
}


@pytest.fixture(scope="module")
def xml(tmp_path_factory):
    jobs = [
        Job(
            name,
            "meme",
            ("in", "-oc", ".", "-w", "16", *flags.split()),
            {"in": as_fasta(texts)},
            ("meme.xml",),
        )
        for name, (texts, flags) in CASES.items()
    ]
    with open_runner("local", None, tmp_path_factory.mktemp("store")) as runner:
        return {
            job.name: done.files["meme.xml"] for job, done in zip(jobs, runner.run(jobs, ""), strict=True)
        }


def test_a_site_on_either_strand_is_at_its_position(xml):
    result = parse_meme_xml(xml["dna"], "dna")
    assert result.letters == "ACGT"
    assert result.background.sum() == pytest.approx(1, abs=0.01)
    sites = result.motifs[0].sites
    assert {site.strand for site in sites} == {"+", "-"}
    for site in sites:
        text = DNA[int(site.sequence[1:])][site.position : site.position + 16]
        assert text in (DNA_WORD, reverse_complement(DNA_WORD))
        assert site.letters == (text if site.strand == "+" else reverse_complement(text))


def test_agrees_with_biopython(xml, tmp_path):
    (tmp_path / "meme.xml").write_bytes(xml["dna"])
    ours = read_meme_xml(str(tmp_path / "meme.xml")).motifs
    with (tmp_path / "meme.xml").open() as file:
        theirs = bio_motifs.parse(file, "meme")
    assert len(ours) == 2
    for motif, peer in zip(ours, theirs, strict=True):
        assert (motif.name, motif.width, motif.e_value) == (peer.name, peer.length, peer.evalue)
        assert motif.pwm == pytest.approx(np.array([peer.pwm[letter] for letter in "ACGT"]).T, abs=1e-5)
        assert [(site.sequence, site.position + 1, site.strand, site.p_value) for site in motif.sites] == [
            (site.sequence_name, site.start, site.strand, site.pvalue) for site in peer.alignment.sequences
        ]


def test_a_protein_site_may_hold_x(xml):
    result = parse_meme_xml(xml["protein"], "protein")
    assert result.letters == PROTEIN
    assert result.motifs[0].pwm.shape == (16, 20)
    site = next(site for site in result.motifs[0].sites if site.sequence == "s3")
    assert (site.position, site.strand, site.letters) == (3, None, "WHATAWEXRDMKTIFS")


def test_brief_output_has_a_count_but_no_sites(xml):
    (motif,) = parse_meme_xml(xml["brief"], "brief").motifs
    assert (motif.sites, motif.site_count, motif.width) == ((), 10, 16)


def test_an_e_value_below_any_float_still_ranks(xml):
    (motif,) = parse_meme_xml(xml["strong"], "strong").motifs
    assert motif.e_value == 0
    assert -5000 < motif.log10_e_value < -324


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace('primary_sequences="in"', 'primary_sequences="é"').encode("latin-1"),
    ],
)
def test_reads_the_same_however_it_was_saved(xml, save):
    original = parse_meme_xml(xml["dna"], "dna").motifs[0].sites
    assert parse_meme_xml(save(xml["dna"].decode()), "dna").motifs[0].sites == original


def test_a_file_cut_off_anywhere_is_refused(xml):
    content = xml["dna"].rstrip()
    for size in [*range(0, len(content), 499), len(content) - 1]:
        with pytest.raises(InputError, match=r"cut\.xml is cut off"):
            parse_meme_xml(content[:size], "cut.xml")


def test_a_missing_attribute_gives_a_message_or_does_not_matter(xml):
    content, refused = xml["protein"], 0
    places = {found[1]: found.span() for found in re.finditer(rb' (\w+)="[^"]*"', content)}
    for start, end in places.values():
        try:
            assert parse_meme_xml(content[:start] + content[end:], "odd.xml").motifs[0].width == 16
        except InputError as error:
            refused += "odd.xml" in str(error)
    assert refused >= 8


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "declaration",
    ['<!ENTITY a "aa"><!ENTITY b "&a;&a;">', '<!ENTITY b SYSTEM "secret.txt">', '<!ENTITY % b "">'],
)
def test_entities_are_refused(declaration, encoding):
    with pytest.raises(InputError, match="declares XML entities"):
        parse_meme_xml(f"<!DOCTYPE MEME [{declaration}]><MEME>&b;</MEME>".encode(encoding), "bomb.xml")


def test_other_files_are_refused_by_name(tmp_path):
    (tmp_path / "streme.xml").write_text("<STREME/>")
    (tmp_path / "meme.txt").write_text("MEME version 5")
    with (tmp_path / "huge.xml").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    (tmp_path / "meme.html").write_text("<!DOCTYPE HTML>\n<html><head><title>MEME Results</title>")
    (tmp_path / "notes.txt").write_text("hello")
    causes = {
        "streme.xml": "not the output",
        "notes.txt": "not XML",
        "huge.xml": "256 MiB",
        "none": "No such",
    }
    causes |= {"meme.txt": "text.*Give the meme.xml", "meme.html": "web page.*Give the meme.xml"}
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}.*{cause}"):
            read_meme_xml(tmp_path / name)
