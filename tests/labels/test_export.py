"""Labels for Audacity, Raven and Sonic Visualiser."""

import csv
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest
from click.testing import CliRunner

from audiohelix.api.discover import discover
from audiohelix.api.export import export
from audiohelix.cli.main import main
from audiohelix.common.errors import InputError
from audiohelix.run.results import Recording
from tests.report.runs import make_motif, make_run, make_site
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
    with pytest.raises(InputError, match=r"'praat'.*raven"):
        export(run_over("a.wav"), tmp_path, format="praat")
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
    exported = [
        (path.name.removesuffix(".labels.txt"), float(start), float(end), text)
        for path in (run / "labels").glob("*.txt")
        for start, end, text in csv.reader(path.read_text().splitlines(), delimiter="\t")
    ]
    sites = [
        (row["file"], float(row["start"]), float(row["end"]), f"motif {row['motif']}")
        for row in csv.DictReader((run / "sites.csv").read_text().splitlines())
    ]
    assert sorted(exported) == sorted(sites)
