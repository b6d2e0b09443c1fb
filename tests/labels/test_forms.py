"""Labels as other tools write them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix import InputError, evaluate

EVENTS = [(1.2, 1.7, "bark"), (4.1, 4.6, "bark"), (7.3, 7.6, "door knock"), (10.4, 10.7, "door knock")]
ELSEWHERE = [(2.2, 2.7, "bark"), (5.1, 5.6, "bark"), (8.3, 8.6, "door knock"), (12.4, 12.7, "door knock")]


def rows(form, events=EVENTS, **more):
    return "".join(
        form.format(s=start, e=end, d=round(end - start, 3), t=text, k=1 + (text != "bark"), **more) + "\n"
        for start, end, text in events
    )


def elan(form, roles="sed", formats=("clock", "ss.msec")):
    """As ELAN exports: `{times}` is the begin, the end and the duration, each in these formats."""
    spellings = {
        "clock": lambda time: f"00:00:{time:06.3f}",
        "ss.msec": str,
        "msec": lambda time: str(round(1000 * time)),
        "PAL": lambda time: f"00:00:{int(time):02d}:{int(time % 1 * 25):02d}",
    }
    lines = []
    for start, end, text in EVENTS:
        own = {"s": start, "e": end, "d": round(end - start, 3)}
        times = "\t".join(spellings[name](own[role]) for role in roles for name in formats)
        lines.append(form.format(times=times, t=text, k=1 + (text != "bark")) + "\n")
    return "".join(lines)


def headings(names, *formats):
    return "\t".join(f"{name} - {each}" for name in names.split(",") for each in formats)


def grid(*tiers):
    head = f'File type = "ooTextFile"\nObject class = "TextGrid"\n\n0\n11\n<exists>\n{len(tiers)}\n'
    return head + "".join(f'"{kind}"\n"{name}"\n0\n11\n4\n{body}' for kind, name, body in tiers)


CALLS = ("IntervalTier", "calls", rows('{s}e+00 {e} "{t}" ! checked on 3 May'))
KALEIDOSCOPE = "INDIR,FOLDER,IN FILE,CHANNEL,OFFSET,DURATION,OUT FILE FS,DATE,TIME,HOUR,AUTO ID*,MANUAL ID\n"
FORMS = {
    "Sonic Visualiser regions": rows("{s}\t{k}\t{d}\t{t}"),
    "regions with large values": rows("{s},2{k},{d},{t}"),
    "regions with a pitch": rows("{s}\t44{k}\t{d}\t0.8\t{t}"),
    "BirdNET for Audacity": "".join(f"{s}\t{e}\t{t}\t0.{9 - round(s) % 9}312\n" for s, e, t in EVENTS),
    "a confidence after spaces": "".join(f"{s} {e} {t} 0.{round(s)}5\n" for s, e, t in EVENTS),
    "a confidence before the label": rows("{s},{e},0.9{k},{t}"),
    "onset and offset": "label,onset_s,offset_s,onset_sample,offset_sample\n" + rows("{t},{s},{e},1,2"),
    "a duration": "start,duration,label\n" + rows("{s},{d},{t}"),
    "Praat": grid(CALLS),
    "Kaleidoscope": KALEIDOSCOPE
    + rows("D:,,a.wav,0,{s},{d},a_0.wav,2026-05-12,21:00:00,21,{t},", EVENTS[:3])
    + rows("D:,,a.wav,0,{s},{d},a_1.wav,2026-05-12,21:00:00,21,bark,{t}", EVENTS[3:]),
    "Kaleidoscope's fillers": KALEIDOSCOPE
    + rows("D:,,a.wav,0,{s},{d},a_0.wav,2026-05-12,21:00:00,21,NoID,{t}")
    + rows("D:,,a.wav,0,{s},{d},a_0.wav,2026-05-12,21:00:00,21,{t},Noise", ELSEWHERE[:2])
    + rows("D:,,a.wav,0,{s},{d},a_0.wav,2026-05-12,21:00:00,21,NoID,", ELSEWHERE[2:]),
    "Sonic Visualiser boxes": "START,END,EXTENT START,EXTENT END,LABEL\n" + rows("{s},{e},200,900,{t}"),
    "ELAN": elan("calls\t\t{times}\t{t}"),
    "ELAN in all formats": elan("calls\tAda\t{times}\t{t}", formats=("clock", "ss.msec", "msec", "PAL")),
    "ELAN with no tier": elan("{times}\t{t}"),
    "ELAN with no tier, in seconds": elan("{times}\t{t}", formats=["ss.msec"]),
    "ELAN in milliseconds": elan("calls\t{times}\t{t}", "se", ["msec"]),
    "milliseconds in thousands": "start (ms)\tend (ms)\tlabel\n"
    + "".join(f"{1000 * s:,.0f}\t{1000 * e:,.0f}\t{t}\n" for s, e, t in EVENTS),
    "ELAN in thousands": "".join(
        f"calls\t{1000 * s:,.0f}\t{1000 * e:,.0f}\t{1000 * (e - s):.1f}\t{t}\n" for s, e, t in EVENTS
    ),
    "ELAN with durations": elan("calls\t\t{times}\t{t}\ta description", "sd", ["clock"]),
    "ELAN with tiers for classes": elan("{t}\t\t{times}\t"),
    "ELAN as CSV": elan('"calls"\t""\t{times}\t"{t}"').replace("\t", ","),
    "ELAN of several files": elan("calls\t\t{times}\t{t}\ta.eaf\tC:\\corpus\\a.eaf"),
    "ELAN under its media": '"#file:///C:/a.wav -- offset: 0, duration: 00:00:11.000 / 11.000 / 11000"\n\n'
    + elan("calls\t\t{times}\t{t}"),
    "ELAN in columns": headings("Begin Time,End Time,Duration", "hh:mm:ss.ms", "ss.msec")
    + "\tcalls\tempty\tFile\tFile Path\n"
    + elan("{times}\t{t}\t\ta.eaf\t/corpus/a.eaf"),
    "ELAN in German columns": headings("Anfangszeit,Endzeit", "msec")
    + "\tcalls\n"
    + elan("{times}\t{t}", "se", ["msec"]),
    "a file before the times": rows("audio/a.wav\t{s}\t{e}\t{t}"),
    "a named total": "start,end,label\n" + rows("{s},{e},{t}") + "Total,24.6,\n",
    "a total as a label": "label;start;end\n" + rows("{t};{s};{e}") + "Yhteensä;23;24.6\nMean;5.75;6.15\n",
    "a bare total": rows("{s}\t{e}\t{t}") + "23.0\t24.6\n",
}


@pytest.fixture(scope="module")
def score(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    (folder / "sites.csv").write_text("motif,file,start,end\n" + rows("{k},a.wav,{s},{e}"))

    def score(labels, name="labels.txt", **options):
        (folder / name).write_text(labels, "utf-8")
        return evaluate(folder / "sites.csv", folder / name, **options)

    return score


def classes(result):
    return {each.label: (each.events, each.hits) for each in result.classes}


@pytest.mark.parametrize("overlap", [None, 0.99])
@pytest.mark.parametrize("form", FORMS)
def test_starts_ends_and_labels_are_read_from(score, caplog, form, overlap):
    assert classes(score(FORMS[form], overlap=overlap)) == {"bark": (2, 2), "door knock": (2, 2)}
    assert ("left out" in caplog.text) == ("total" in form)
    assert "several ways" not in caplog.text


@pytest.mark.parametrize(
    ("form", "reading", "labels"),
    [
        ("{s}\t0.{k}\t{t}", "start, (not used), label", {"bark", "door knock"}),
        ("{s}\t{e}\t{t}\tfaint", "start, end, label, (not used)", {"bark", "door knock"}),
        ("{s}\t{k}", "start, label", {"1", "2"}),
        ("{s}\t{e}\t0.9{k}", "start, end, (not used)", {"(no label)"}),
        ("{s}\t{d}\t{k}\t{t}", "start, (not used), duration, label", {"bark", "door knock"}),
    ],
)
def test_a_guess_at_the_columns_is_stated(score, caplog, form, reading, labels):
    assert set(classes(score(rows(form)))) == labels
    assert f"They are taken as: {reading}." in caplog.text


def test_numbers_and_the_word_total_can_be_labels(score, caplog):
    assert classes(score(rows("{s}\t{e}\t{k}"))) == {"1": (2, 2), "2": (2, 2)}
    assert len(score("1\t1\tone\n2\t2\ttwo\n3\t3\tthree\n6\t6\tsix\n7\t8\ttotal\n").classes) == 5
    assert not caplog.text


@pytest.mark.parametrize(
    ("header", "own", "other"),
    [
        ("start,end,label,notated_path\n", "/data/a.cbin", "/data/b.cbin"),
        ("start,end,label,Datei\n", "a.wav", "b.wav"),
        ("start,end,label,bout\n", "a.flac", "b.flac"),
        ("start,end,label,wav_id\n", "a", "b"),
        ("start,end,what,where\n", "a.wav", "b.wav"),
        ("", "a.wav", "b.wav"),
    ],
)
def test_the_file_column_is_found_by_any_name(score, header, own, other):
    table = header + rows("{s},{e},{t},{f}", ELSEWHERE, f=other) + rows("{s},{e},{t},{f}", f=own)
    assert score(table, files="a.wav").f_measure == 1
    assert classes(score(table)) == {"bark": (4, 2), "door knock": (4, 2)}


def test_times_that_start_anew_are_not_laid_on_one_recording(score):
    table = "start,label,bout\n" + rows("{s},{t},a") + rows("{s},{t},b", ELSEWHERE)
    with pytest.raises(InputError, match=r"several recordings.*'bout'.*--file-column"):
        score(table, files="a.wav")
    assert score(table, files="a.wav", file_column="bout").f_measure == 1
    assert score(table, file_column="none").recall == 0.5


def test_a_table_sorted_by_class_is_of_one_recording(score):
    table = "start,label,genus\n1.2,x,Canis\n7.3,x,Canis\n4.1,y,Felis\n10.4,y,Felis\n"
    assert score(table).found == 1


def test_one_name_in_two_folders_is_two_recordings(score):
    table = "folder,file,start,label\n" + rows("may,a.wav,{s},{t}") + rows("june,a.wav,{s},{t}", ELSEWHERE)
    with pytest.raises(InputError, match=r"Both 'june/a\.wav' and 'may/a\.wav'"):
        score(table)


def test_labels_named_after_another_recording_stay_with_it(score, caplog):
    assert score(rows("{s}\t{e}\t{t}"), "b.wav.labels.txt").f_measure == 0
    assert "No site lies in b.wav" in caplog.text


def test_elans_exports_keep_tiers_and_files_apart(score):
    both = elan("calls@A\t\t{times}\t{t}") + elan("numbers\t\t{times}\t{k}")
    assert set(classes(score(both, label_column="numbers"))) == {"1", "2"}
    assert set(classes(score(both, label_column="calls"))) == {"bark", "door knock"}
    columns = headings("Begin Time", "msec") + "\tcalls\tnumbers\n" + elan("{times}\t{t}\t{k}", "s", ["msec"])
    assert classes(score(columns, label_column="numbers")) == {"1": (2, 2), "2": (2, 2)}
    files = (
        '"#b.eaf"\n' + rows("calls\t{s}\t{e}\t{t}", ELSEWHERE) + '\n"#a.eaf"\n' + rows("calls\t{s}\t{e}\t{t}")
    )
    assert classes(score(files, files="a.wav")) == {"bark": (2, 2), "door knock": (2, 2)}


def test_a_tier_can_be_chosen(score, caplog):
    both = grid(CALLS, ("TextTier", "peaks", rows('{s} "say ""{k}"""')))
    assert set(classes(score(both, label_column="Peaks"))) == {'say "1"', 'say "2"'}
    assert not caplog.text
    assert len(score(both).classes) == 4
    assert "tiers 'calls', 'peaks'" in caplog.text


@pytest.mark.parametrize(
    ("labels", "options", "message"),
    [
        (grid(CALLS).rpartition("10.4")[0], {}, "TextGrid that is cut off"),
        (grid(CALLS) + '11 12 "more"', {}, "line 17: .*after its last tier"),
        (grid(CALLS), {"label_column": "words"}, "no tier 'words'. It has 'calls'"),
        ('<?xml version="1.0"?><sv><data>', {}, "damaged or cut off"),
        ('<?xml version="1.0"?><Trans/>', {}, "not from ELAN or Sonic Visualiser"),
        ('<!DOCTYPE sv [<!ENTITY a "b">]><sv/>', {}, "entities"),
        ('<sv><dataset id="0"><point frame="1"/></dataset></sv>', {}, "point 1 has no usable"),
        ("IN FILE,DATE,TIME,AUTO ID\na.wav,2026-05-12,21:00:00,bark\n", {}, "no column for the start"),
        ("TIME,LABEL\n1.2,bark\n#N/A,bark\n", {}, "line 3: '#N/A' is not a number"),
        ("FRAME,LABEL\n44100,bark\n", {}, "counts in sample frames"),
        (rows("calls\t\t00:00:01:05\t00:00:02:10\t{t}"), {}, "only in video frames"),
        (rows("calls\t\t{s}\t{e}\t{t}") + "calls\t\t12.5\t2.5\tbark\n", {}, "line 5: it ends at 2.5 s"),
        ("End Time - ss.msec\tcalls\n1.5\tbark\n", {}, "no begin times"),
        ("offset,label\n1,x\n", {}, "no column for the start"),
        (rows("{s}\t{e}\t{t}") + "12.5\t2.5\tbark\n", {}, "line 5: it ends at 2.5 s"),
        (rows("{s}\t{t}"), {"overlap": 0.5}, "4 of 4 rows have no length"),
        (rows("{s}\t{t}"), {"overlap": 50}, "a share above 0 and up to 1"),
    ],
)
def test_what_cannot_be_read_is_named(score, labels, options, message):
    with pytest.raises(InputError, match=message):
        score(labels, **options)


@settings(max_examples=300, deadline=None, derandomize=True)
@given(data=st.data(), form=st.sampled_from(sorted(FORMS)))
def test_a_damaged_file_is_scored_or_refused(score, data, form):
    text = FORMS[form]
    at = data.draw(st.integers(0, len(text)))
    junk = data.draw(st.text('\t\n ,;"-.0919e<', max_size=3))
    try:
        result = score(text[:at] + junk + text[at + data.draw(st.integers(0, 30)) :])
    except InputError as error:
        assert "labels.txt" in str(error)
    else:
        assert 0 <= result.f_measure <= 1
