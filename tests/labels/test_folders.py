"""The output folders of other tools, as they leave them."""

from pathlib import Path

import pytest

from audiohelix import InputError, Recording, evaluate
from tests.report.runs import make_motif, make_run, make_site

RUN = make_run(
    [Recording(name, Path("gone"), 60, 8000) for name in ("wood/a.wav", "wood/quiet.wav")],
    [make_motif(1, [make_site("wood/a.wav", 3, 6)]), make_motif(2, [make_site("wood/a.wav", 9, 12)])],
)
HEARD = [(3.0, 6.0, "Turdus merula", "Blackbird"), (9.0, 12.0, "Pica pica", "Magpie")]
RAVEN = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tCommon Name\tBegin Path\tFile Offset (s)\n"


def birdnet(name, heard, clock=0):
    """Each of its formats by the end of its name."""

    def rows(form):
        return "".join(
            form.format(*each, clock + each[0], clock + each[1], name=name) + "\n" for each in heard
        )

    nocall = f"1\tSpectrogram 1\t1\t0\t3\tnocall\t/card/wood/{name}.wav\t0\n"
    return {
        "selection.table.txt": RAVEN
        + (rows("1\tSpectrogram 1\t1\t{4}\t{5}\t{3}\t/card/wood/{name}.wav\t{0}") or nocall),
        "results.txt": rows("{0}\t{1}\t{2}, {3}\t0.9100"),
        "results.csv": "Start (s),End (s),Scientific name,Common name,Confidence,File\n"
        + rows("{0},{1},{2},{3},0.9100,/card/wood/{name}.wav"),
        "results.kaleidoscope.csv": "INDIR,FOLDER,IN FILE,OFFSET,DURATION,"
        + "scientific_name,common_name,confidence\n"
        + rows("/card,wood,{name}.wav,{0},3.0,{2},{3},0.9100"),
    }


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def birdnet_folder(folder, **heard):
    files = {
        f"wood/{name}.BirdNET.{suffix}": text
        for name, own in heard.items()
        for suffix, text in birdnet(name, own).items()
    }
    combined = {
        "BirdNET_SelectionTable.txt": birdnet("a", HEARD, clock=60)["selection.table.txt"],
        "BirdNET_SelectionTable.list.txt": "/card/wood/quiet.wav\n/card/wood/a.wav\n",
        "BirdNET_CombinedTable.csv": birdnet("a", HEARD)["results.csv"],
        "BirdNET_AudacityLabels.txt": birdnet("a", HEARD, clock=60)["results.txt"],
        "BirdNET_analysis_params.csv": "File splitting duration,Segment length\n600,3.0\n",
    }
    return fill(folder, files | combined)


def classes(result):
    return {each.label: (each.events, each.hits) for each in result.classes}


def test_birdnets_folder_counts_each_detection_once(tmp_path, caplog):
    result = evaluate(RUN, birdnet_folder(tmp_path, a=HEARD, quiet=[]), overlap=1)
    assert classes(result) == {"Blackbird": (1, 1), "Magpie": (1, 1)}
    assert not caplog.text
    with pytest.raises(InputError, match="no labels for the files that you name"):
        evaluate(RUN, tmp_path, files="quiet.wav")


def test_so_it_does_in_a_recording_that_the_run_lacks(tmp_path, caplog):
    result = evaluate(RUN, birdnet_folder(tmp_path, a=HEARD, other=HEARD[:1]))
    assert classes(result) == {"Blackbird": (2, 1), "Magpie": (1, 1)}
    assert "count as missed" in caplog.text


def test_kaleidoscopes_folder(tmp_path, caplog):
    head = "INDIR,FOLDER,IN FILE,CHANNEL,OFFSET,DURATION,TIME,AUTO ID*,MANUAL ID\n"
    ids = [("a", 3, "PIPPIP"), ("a", 9, "NYCNOC"), ("a", 20, "NoID"), ("quiet", 0, "Noise")]
    files = {
        "id.csv": head + "".join(f"D:,wood,{name}.wav,0,{at},3,21:00:00,{id},\n" for name, at, id in ids),
        "meta.csv": f"{head}D:,wood,a.wav,0,0,60,21:00:00,PIPPIP,\n",
        "idsummary.csv": "KALEIDOSCOPE 5.6\nFOLDER,PIPPIP,NYCNOC,NoID\nwood,1,1,1\n",
        "gps.csv": "DATE,TIME,LATITUDE,LONGITUDE,NAME\n2026-05-12,21:00:00,51.5,-0.1,a\n",
        "log.txt": "2026-05-12 21:00:00 Batch finished\n",
        "settings.ini": "[analysis]\n",
    }
    assert classes(evaluate(RUN, fill(tmp_path, files))) == {"NYCNOC": (1, 1), "PIPPIP": (1, 1)}
    assert not caplog.text


def test_another_file_is_passed_over_unless_it_should_have_held_labels(tmp_path, caplog):
    fill(tmp_path, {"a.txt": "3\t6\tNoise\n", "notes.txt": "Windy after four.\n"})
    assert classes(evaluate(RUN, tmp_path)) == {"Noise": (1, 1)}
    assert "notes.txt has no header" in caplog.text and "passed over" in caplog.text
    with pytest.raises(InputError, match=r"all\.csv, line 2"):
        evaluate(RUN, fill(tmp_path, {"all.csv": "file,start\nquiet.wav,soon\n"}))
    with pytest.raises(InputError, match=r"quiet\.txt has no header"):
        evaluate(RUN, fill(tmp_path, {"all.csv": "", "quiet.txt": "Nothing heard.\n"}))
