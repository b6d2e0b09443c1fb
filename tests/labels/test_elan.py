"""ELAN's own files, against pympi-ling as an independent reader and writer."""

from dataclasses import replace
from pathlib import Path

import pympi
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix import InputError, Recording, Sound, evaluate, export
from tests.report.runs import make_motif, make_run, make_site, write_recording

NAME = 'wren & "é" <2>'


def run_of(*motifs, files=("a.wav", "b.wav")):
    """Each motif is the spans of its sites in a.wav."""
    return make_run(
        [Recording(name, Path("/field", name), 20, 8000) for name in files],
        [make_motif(rank, [make_site("a.wav", *span) for span in own]) for rank, own in enumerate(motifs, 1)],
    )


def test_each_kind_gets_a_tier_in_which_nothing_overlaps(tmp_path):
    def motif(rank, kind, *spans, **more):
        return make_motif(rank, [make_site("b/é #1.wav", *span) for span in spans], kind=kind, **more)

    recording = write_recording(tmp_path / "audio", "b/é #1.wav")
    motifs = [
        motif(1, "phrase", (0.5, 1.5)),
        motif(2, "take", (0.5, 1), (1, 1.5), name=NAME),
        motif(3, "take", (0.75, 1.25), (2, 2.0002)),
    ]
    run = replace(make_run([recording], motifs), sounds=(Sound(recording.file, 2.5, 2.75, 100, 900),))
    [path] = export(run, tmp_path / "out", format="elan", sounds=True)
    read = pympi.Eaf(path)
    assert {name: read.get_annotation_data_for_tier(name) for name in read.get_tier_names()} == {
        "take": [(500, 1000, NAME), (1000, 1500, NAME), (2000, 2001, "motif 3")],
        "take (2)": [(750, 1250, "motif 3")],
        "phrase": [(500, 1500, "motif 1")],
        "sound": [(2500, 2750, "no motif")],
    }
    (media,) = read.get_linked_files()
    assert (media["MEDIA_URL"], media["MIME_TYPE"]) == (f"file://{recording.path}", "audio/x-wav")
    assert (path.parent / media["RELATIVE_MEDIA_URL"]).samefile(recording.path)
    assert list(read.timeslots.values()) == sorted(read.timeslots.values())
    takes = evaluate(run, path, label_column="take")
    assert [(each.label, each.motif, each.hits) for each in takes.classes] == [
        ("motif 3", 3, 2),
        (NAME, 2, 2),
    ]
    assert takes.v_measure == 1


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.floats(0, 0.02), st.floats(0, 0.005)), min_size=1, max_size=12))
def test_rounding_to_milliseconds_loses_no_site_and_makes_no_overlap(tmp_path_factory, spans):
    run = run_of([(start, start + length) for start, length in spans])
    read = pympi.Eaf(*export(run, tmp_path_factory.mktemp("eaf"), format="elan"))
    tiers = [read.get_annotation_data_for_tier(name) for name in read.get_tier_names()]
    assert sum(map(len, tiers)) == len(spans)
    for tier in tiers:
        edges = [time for start, end, _ in tier for time in (start, end)]
        assert edges == sorted(edges) and all(start < end for start, end, _ in tier)


@pytest.fixture
def transcript(tmp_path):
    """Two utterances of two words each, with a translation. ELAN's clock starts 10 s into a.wav."""
    file = pympi.Eaf()
    file.add_linked_file("file:///C:/My%20corpus/video.mp4", mimetype="video/mp4")
    file.add_linked_file("file:///C:/My%20corpus/A.WAV", mimetype="audio/x-wav", time_origin=10_000)
    file.add_linguistic_type("same", "Symbolic_Association", False)
    file.add_linguistic_type("parts", "Symbolic_Subdivision", False)
    file.add_tier("said@A")
    file.add_tier("english@A", "same", "said@A")
    file.add_tier("words@A", "parts", "said@A")
    for start in (1000, 4000):
        file.add_annotation("said@A", start, start + 1000, "na yo")
        file.add_ref_annotation("english@A", "said@A", start + 1, "it is")
        file.add_ref_annotation("words@A", "said@A", start + 1, "na")
        file.add_ref_annotation("words@A", "said@A", start + 1, "yo", prev=f"a{file.maxaid}")
    file.to_file(tmp_path / "session.eaf")
    return tmp_path / "session.eaf"


WORDS = run_of([(11, 12), (14, 15)], [(11, 11.5), (14, 14.5)], [(11.5, 12), (14.5, 15)])


@pytest.mark.parametrize(
    ("tier", "classes"), [("said@A", {"na yo": 1}), ("english", {"it is": 1}), ("words", {"na": 2, "yo": 3})]
)
def test_dependent_tiers_have_their_parents_times(transcript, caplog, tier, classes):
    for labels in (transcript, transcript.parent):
        result = evaluate(WORDS, labels, overlap=1, label_column=tier)
        assert ({each.label: each.motif for each in result.classes}, result.f_measure) == (classes, 1)
    assert not caplog.text


def eaf(*slots, header="<HEADER/>"):
    """One annotation between each slot and the next."""
    order = "".join(
        f'<TIME_SLOT TIME_SLOT_ID="t{at}"' + ("/>" if time is None else f' TIME_VALUE="{time}"/>')
        for at, time in enumerate(slots)
    )
    marks = "".join(
        f'<ANNOTATION><ALIGNABLE_ANNOTATION ANNOTATION_ID="a{at}" TIME_SLOT_REF1="t{at}" '
        f'TIME_SLOT_REF2="t{at + 1}"><ANNOTATION_VALUE/></ALIGNABLE_ANNOTATION></ANNOTATION>'
        for at in range(len(slots) - 1)
    )
    body = f'{header}<TIME_ORDER>{order}</TIME_ORDER><TIER TIER_ID="calls">{marks}</TIER>'
    return f"<ANNOTATION_DOCUMENT>{body}</ANNOTATION_DOCUMENT>"


def test_unaligned_slots_lie_evenly_and_a_tier_with_no_texts_names_its_class(tmp_path, caplog):
    header = '<HEADER><MEDIA_DESCRIPTOR MEDIA_URL="file:///c.wav"/></HEADER>'
    (tmp_path / "labels.eaf").write_text(eaf(1000, None, None, 4000, header=header))
    result = evaluate(run_of([(1, 2), (2, 3), (3, 4)]), tmp_path / "labels.eaf", overlap=1)
    assert [(each.label, each.hits) for each in result.classes] == [("calls", 3)]
    assert "links to 'c.wav', which the run does not have" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (eaf(1000, None), "'t1' is missing, or has no time"),
        (eaf(2000, 1000), "runs from 2 s to 1 s"),
        (eaf(1000, "soon"), "'soon' is no number"),
        (eaf(1000, 2000)[:-30], "cut off"),
        (eaf(1, 2, header='<HEADER TIME_UNITS="PAL-frames"/>'), "does not count in milliseconds"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, text, cause):
    (tmp_path / "a.eaf").write_text(text)
    with pytest.raises(InputError, match=rf"a\.eaf.*{cause}"):
        evaluate(WORDS, tmp_path / "a.eaf")
