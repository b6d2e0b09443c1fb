"""Labels for Audacity, Raven, Praat and Sonic Visualiser."""

import csv
import json
import shutil
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner
from praatio.textgrid import openTextgrid

import audiohelix
from audiohelix.api.discover import discover
from audiohelix.api.export import export
from audiohelix.cli.main import main
from audiohelix.common.errors import InputError
from audiohelix.run.results import Recording, Sound
from tests.report.runs import make_motif, make_run, make_site, write_recording
from tests.sounds import plant_library


def run_over(*names):
    """Motif 1 at 2 s and motif 10 at 0.5 s in each named file, and one more file with nothing."""
    recordings = [Recording(name, Path("gone"), 3, 8000) for name in (*names, "nothing.wav")]
    motifs = [
        make_motif(1, [make_site(name, 2, 2.25) for name in names]),
        make_motif(10, [make_site(name, 0.5, 1.125) for name in names]),
    ]
    return make_run(recordings, motifs)


def invoke(*arguments):
    return CliRunner().invoke(main, ["export", *map(str, arguments)])


def test_audacity(tmp_path):
    [path] = export(run_over("birds/a.wav"), tmp_path, format="audacity")
    assert path == tmp_path / "birds/a.wav.labels.txt"
    assert path.read_bytes() == b"0.500000\t1.125000\tmotif 10\n2.000000\t2.250000\tmotif 1\n"


def test_raven_selections_stop_at_the_top_of_their_file(tmp_path):
    [path] = export(run_over("a.wav"), tmp_path, format="raven")
    assert path.read_text().splitlines() == [
        "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tHigh Freq (Hz)\tAnnotation",
        "1\tSpectrogram 1\t1\t0.500000\t1.125000\t50.0\t4000.0\tmotif 10",
        "2\tSpectrogram 1\t1\t2.000000\t2.250000\t50.0\t4000.0\tmotif 1",
    ]


def test_sonic_visualiser_regions_count_in_the_frames_of_their_file(tmp_path):
    [path] = export(run_over("a.wav"), tmp_path, format="sonic-visualiser")
    model, dataset, layer = map(ElementTree.parse(path).find, ["data/model", "data/dataset", "display/layer"])
    assert (model.get("sampleRate"), model.get("subtype"), layer.get("type")) == ("8000", "region", "regions")
    assert (layer.get("model"), model.get("dataset")) == (model.get("id"), dataset.get("id"))
    assert [point.attrib for point in dataset] == [
        {"frame": "4000", "duration": "5000", "value": "2", "label": "motif 10"},
        {"frame": "16000", "duration": "2000", "value": "1", "label": "motif 1"},
    ]


def field_run():
    """A named motif whose sites have bands and overlap, and one with neither name nor band."""
    names = ["a.wav", "a.flac", "quiet.wav", "b/a.wav"]
    recordings = [Recording(name, Path("/field", name), 3, 8000, channel=2) for name in names]
    sites = [make_site("a.wav", 1, 1.5), make_site("a.wav", 1.25, 2), make_site("b/a.wav", 0, 0.5)]
    sites = [
        replace(site, low_hz=2000, high_hz=high) for site, high in zip(sites, (3000, 9000, 2500), strict=True)
    ]
    others = [make_site("a.flac", 2, 3), make_site("a.wav", 2.5, 2.75)]
    return make_run(recordings, [make_motif(1, sites, name='=wren, "é" <2>'), make_motif(2, others)])


def test_audacity_gets_each_sites_name_and_band(tmp_path):
    assert export(field_run(), tmp_path, format="audacity")[0].read_text("utf-8").splitlines() == [
        '1.000000\t1.500000\t=wren, "é" <2>',
        "\\\t2000.000000\t3000.000000",
        '1.250000\t2.000000\t=wren, "é" <2>',
        "\\\t2000.000000\t4000.000000",
        "2.500000\t2.750000\tmotif 2",
    ]


def test_one_raven_table_runs_on_through_all_recordings(tmp_path):
    [path] = export(field_run(), tmp_path, format="raven-folder")
    header, *rows = (line.split("\t") for line in path.read_text("utf-8").splitlines())
    assert header[8:] == ["Begin Path", "File Offset (s)"]
    assert [[row[0], *row[2:7], *row[8:]] for row in rows[1:]] == [
        ["2", "2", "1.250000", "2.000000", "2000.0", "4000.0", "/field/a.wav", "1.250000"],
        ["3", "2", "2.500000", "2.750000", "50.0", "4000.0", "/field/a.wav", "2.500000"],
        ["4", "2", "5.000000", "6.000000", "50.0", "4000.0", "/field/a.flac", "2.000000"],
        ["5", "2", "9.000000", "9.500000", "2000.0", "2500.0", "/field/b/a.wav", "0.000000"],
    ]


def test_praatio_opens_our_textgrid_and_we_open_its(tmp_path):
    path = export(field_run(), tmp_path / "ours", format="praat")[0]
    grid, name = openTextgrid(str(path), True, "error"), field_run().motifs[0].name
    assert {tier.name: list(map(tuple, tier.entries)) for tier in grid.tiers} == {
        "motif 2": [(0, 2.5, ""), (2.5, 2.75, "motif 2"), (2.75, 3, "")],
        name: [(0, 1, ""), (1, 1.5, name), (1.5, 3, "")],
        f"{name} (2)": [(0, 1.25, ""), (1.25, 2, name), (2, 3, "")],
    }
    for form in ("short_textgrid", "long_textgrid"):
        grid.save(str(tmp_path / "a.wav.TextGrid"), form, True)
        assert audiohelix.evaluate(field_run(), tmp_path / "a.wav.TextGrid", overlap=1).f_measure == 1


@pytest.mark.parametrize("format", ["audacity", "raven", "raven-folder", "praat", "elan", "sonic-visualiser"])
def test_evaluate_reads_back(tmp_path, caplog, format):
    run = field_run()
    paths = export(run, tmp_path, format=format)
    caplog.clear()
    for labels in [tmp_path, *paths]:
        result = audiohelix.evaluate(run, labels, overlap=1)
        assert (result.f_measure, result.v_measure) == (1, 1)
        assert {each.label for each in result.classes} <= {run.motifs[0].name, "motif 2"}
    assert [each.events for each in audiohelix.evaluate(run, tmp_path).classes] == [3, 2]
    assert not caplog.text


def test_sites_past_sonic_visualisers_last_frame_go_in_seconds(tmp_path, caplog):
    recordings = [Recording(name, Path("gone"), 6000, 384_000) for name in ("early.wav", "late.wav")]
    sites = [make_site("early.wav", 5591, 5592), make_site("late.wav", 5593, 5593.5)]
    run = make_run(recordings, [make_motif(1, sites, name="-bat")])
    early, late = export(run, tmp_path, format="sonic-visualiser")
    assert (early.name, late.name) == ("early.wav.svl", "late.wav.regions.csv")
    assert "only 93 minutes" in caplog.text
    assert [(each.label, each.hits) for each in audiohelix.evaluate(run, tmp_path, overlap=1).classes] == [
        ("-bat", 2)
    ]


def test_a_time_expanded_file_is_labelled_as_other_programs_play_it(tmp_path):
    recording = Recording("bat.wav", Path("gone"), 3, 441_000, expansion=10)
    site = replace(make_site("bat.wav", 1, 1.25), low_hz=40_000, high_hz=60_000)
    run = make_run([recording], [make_motif(1, [site])])
    [path] = export(run, tmp_path / "raven", format="raven")
    assert path.read_text().splitlines()[1].split("\t")[3:7] == ["10.000000", "12.500000", "4000.0", "6000.0"]
    [layer] = export(run, tmp_path / "layer", format="sonic-visualiser")
    assert 'sampleRate="44100"' in layer.read_text() and 'frame="441000"' in layer.read_text()
    (tmp_path / "true.csv").write_text("start,end\n1,1.25\n")
    for labels in (path, layer, *export(run, tmp_path / "elan", format="elan"), tmp_path / "true.csv"):
        assert audiohelix.evaluate(run, labels, overlap=1).f_measure == 1


@pytest.mark.parametrize(
    ("table", "score"),
    [
        ("TIME,LABEL\n10,bat\n", 1),
        ("TIME,VALUE,LABEL\n10,4000,bat\n", 1),
        ("START,END,EXTENT START,EXTENT END,LABEL\n10,12.5,4000,6000,bat\n", 1),
        ("Start (s),End (s),Scientific name,Common name,Confidence\n10,13,Myotis,bat,0.9\n", 1),
        ("Begin Time - ss.msec\tcalls\n10.0\tbat\n", 1),
        ("time,label\n1,bat\n", 1),
        ("time,label\n10,bat\n", 0),
    ],
)
def test_other_programs_tables_are_in_slowed_time(tmp_path, caplog, table, score):
    recording = Recording("bat.wav", Path("gone"), 3, 441_000, expansion=10)
    (tmp_path / "labels.csv").write_text(table)
    run = make_run([recording], [make_motif(1, [make_site("bat.wav", 1, 1.25)])])
    assert audiohelix.evaluate(run, tmp_path / "labels.csv").f_measure == score
    assert ("start after their recording ends" in caplog.text) == (score == 0)


@pytest.mark.parametrize("format", ["raven-folder", "elan"])
def test_a_link_to_a_recording_that_is_gone_is_warned_of_and_can_be_mended(tmp_path, caplog, format):
    moved = write_recording(tmp_path / "new", "a.wav")
    export(run_over("a.wav"), tmp_path / "out", format=format)
    assert "a.wav is no longer at gone. Give the folder that holds it with --audio" in caplog.text
    caplog.clear()
    [path] = export(run_over("a.wav"), tmp_path / "out", format=format, audio=tmp_path / "new")
    assert str(moved.path) in path.read_text() and not caplog.text
    write_recording(tmp_path / "other", "a.wav", seconds=1)
    with pytest.raises(InputError, match=r"lasts 1\.0 s"):
        export(run_over("a.wav"), tmp_path / "out", format=format, audio=tmp_path / "other")


def test_sounds_with_no_motif_can_be_included(tmp_path, caplog):
    sounds = (Sound("a.wav", 2, 2.25, 100, 900, motif=1), Sound("nothing.wav", 1, 1.5, 100, 900))
    run = replace(run_over("a.wav"), sounds=sounds)
    assert len(export(run, tmp_path, format="audacity")) == 1
    with_sites, without = export(run, tmp_path, format="audacity", sounds=True)
    assert "no motif" not in with_sites.read_text()
    assert without.read_text().startswith("1.000000\t1.500000\tno motif\n")
    [counts] = export(run, tmp_path, format="counts", sounds=True)
    assert counts.read_text().splitlines()[-1] == "nothing.wav,,0.000833,,no motif,1,1200.0"
    export(run_over("a.wav"), tmp_path, format="raven", sounds=True)
    assert "lists no sounds" in caplog.text


def test_labels_counts_and_scores_follow_a_review(tmp_path, caplog):
    folder = shutil.copytree(Path(__file__).parents[1] / "fixtures/run-v1", tmp_path / "run")
    export(folder, tmp_path / "before", format="raven")
    review = audiohelix.review(folder)
    review.name(1, "wren")
    for motif in audiohelix.load_run(folder).motifs[1:]:
        review.reject(motif.rank)

    [table] = export(folder, tmp_path / "after", format="raven-folder")
    [counts] = export(folder, tmp_path / "counts", format="counts")
    assert {row["Annotation"] for row in csv.DictReader(table.open(), delimiter="\t")} == {"wren"}
    assert {(row["motif"], row["name"]) for row in csv.DictReader(counts.open())} == {("1", "wren")}
    assert [each.motif for each in audiohelix.evaluate(folder, tmp_path / "before").classes][:2] == [1, None]
    assert audiohelix.evaluate(folder / "sites.csv", tmp_path / "before").f_measure == 1
    assert "from before the review" in caplog.text


def test_every_recording_gets_a_file_of_its_own(tmp_path):
    names = ["a.wav", "a.flac", "b/a.wav", "-é #%'>.wav", "鳥" * 83 + "1.wav", "鳥" * 83 + "2.wav"]
    export(run_over(*names), tmp_path, format="raven")
    assert len(list(tmp_path.rglob("*.selections.txt"))) == len(names)


@pytest.mark.parametrize("absolute", [False, True])
def test_a_damaged_name_writes_nothing(tmp_path, absolute):
    with pytest.raises(InputError, match="damaged"):
        export(run_over(f"{tmp_path}/a.wav" if absolute else "../a.wav"), tmp_path / "out", format="raven")
    assert not list(tmp_path.iterdir())


def test_labels_that_were_edited_are_not_replaced(tmp_path):
    [path] = export(run_over("a.wav"), tmp_path, format="audacity")
    path.write_text("mine")
    with pytest.raises(InputError, match="changed"):
        export(run_over("a.wav"), tmp_path, format="audacity")
    assert path.read_text() == "mine"


def test_an_unknown_format_or_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"'anvil'.*raven"):
        export(run_over("a.wav"), tmp_path, format="anvil")
    result = invoke(tmp_path / "absent", "--format", "raven", "-o", tmp_path / "out")
    assert result.exit_code == 1
    assert "absent is not the output folder" in result.stderr


def test_segments_of_textures(tmp_path):
    (tmp_path / "textures.json").write_text(json.dumps({"format_version": 1, "file": "a.ogg", "rate": 8000}))
    (tmp_path / "segments.csv").write_text("start,end,texture\n0,4.5,2\n4.5,9,1\n")
    [path] = export(tmp_path, tmp_path / "labels", format="audacity")
    assert path.name == "a.ogg.labels.txt"
    assert path.read_text() == "0.000000\t4.500000\ttexture 2\n4.500000\t9.000000\ttexture 1\n"


@pytest.mark.parametrize(("record", "cause"), [('{"format_version": 2}', "newer"), ('{"form', "damaged")])
def test_textures_that_cannot_be_read(tmp_path, record, cause):
    (tmp_path / "textures.json").write_text(record)
    with pytest.raises(InputError, match=f"textures.json.*{cause}"):
        export(tmp_path, tmp_path / "labels", format="raven")


def test_the_command_exports_every_site_of_a_real_run_without_its_audio(tmp_path):
    plant_library(tmp_path / "sounds")
    run = discover(tmp_path / "sounds", tmp_path / "run").folder
    shutil.rmtree(tmp_path / "sounds")

    refused = invoke(run, "--format", "audacity", "-o", run)
    result = invoke(run, "--format", "audacity", "-o", run / "labels")

    assert "would replace the results" in refused.stderr
    assert result.stdout == f"Wrote 6 label files to {run / 'labels'}\n"
    exported = []
    for path in (run / "labels").glob("*.txt"):
        lines = list(csv.reader(path.read_text().splitlines(), delimiter="\t"))
        for (start, end, text), (_, *band) in zip(lines[::2], lines[1::2], strict=True):
            exported.append((path.name.removesuffix(".labels.txt"), text, *map(float, (start, end, *band))))
    sites = [
        (
            row["file"],
            f"motif {row['motif']}",
            *(float(row[name]) for name in ("start", "end", "low_hz", "high_hz")),
        )
        for row in csv.DictReader((run / "sites.csv").read_text().splitlines())
    ]
    assert sorted(exported) == sorted(sites)
