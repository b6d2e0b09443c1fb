import csv
import posixpath

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audiohelix.common.errors import InputError
from audiohelix.tables.lists import MOST_CHARACTERS, read_numbers
from audiohelix.tables.read import TIME_COLUMNS, read_table
from audiohelix.tables.text import MOST_BYTES, MOST_LINES
from audiohelix.tables.write import original_name, spreadsheet_safe, write_table

quick = settings(max_examples=150, deadline=None, derandomize=True)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(content):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def starts_and_labels(path):
    table = read_table(path, TIME_COLUMNS)
    return table.numbers(table.column(["start"])), table.texts(table.column(["label"]))


@quick
@given(name=st.text("=+-@\t\r\n ,\"'aé", min_size=1))
def test_a_name_is_no_formula_and_comes_back_whole(saved, name):
    path = saved("")
    write_table(path, ["file", "start"], [[spreadsheet_safe(name), 1.5]])
    with path.open(newline="", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    assert not row["file"].strip(" \n").startswith(tuple("=+-@\t\r"))
    assert posixpath.normpath(row["file"]) == original_name(row["file"]) == name


@pytest.mark.parametrize(
    "content",
    [
        "start,label\n0.5,dog\n1234.25,cat",
        " Label , START \r\n\r\ndog , 0.5\r\n,\r\ncat,1234.25\r\n",
        "start,label\r0.5,dog\r1234.25,cat\r",
        "sep=;\nstart;label;;\n0,5;dog;;\n1.234,25;cat;;\n",
        'start,label\n"0,5",dog\n"1234,25",cat\n',
        'start,label\n5e-1,dog\n"1,234.25",cat\n',
        "Start time of each call\nSite 4, May\n\nStart (s)\tlabel\n0,5\tdog\n1\xa0234,25\tcat\n",
        "Start, and what was heard\nstart|label\n.5|dog\n# checked twice\nstart|label\n1234.25|cat\n",
        "# start label\n0.5   dog\n1234.25 cat\n",
        "start_s,label\n0:00.5,dog\n0:20:34.25,cat\n",
    ],
)
def test_a_table_reads_the_same_however_it_is_typed(saved, content):
    assert starts_and_labels(saved(content)) == ([0.5, 1234.25], ["dog", "cat"])


@pytest.mark.parametrize(
    ("encoding", "label"),
    [
        *(
            (name, "Mésange 鳥")
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")
        ),
        ("cp1252", "Mésange à tête noire"),
        ("cp1251", "Большая синица"),
        ("cp932", "シジュウカラのさえずり"),
    ],
)
def test_encodings(saved, caplog, encoding, label):
    assert starts_and_labels(saved(f"start,label\n1.5,{label}\n".encode(encoding))) == ([1.5], [label])
    assert ("not UTF-8" in caplog.text) == encoding.startswith("cp")


@quick
@given(
    times=st.lists(st.floats(0, 99999), min_size=1, max_size=5),
    label=st.text("ab ,;|\"'é", min_size=1).map("x{}x".format),
    separator=st.sampled_from(",;\t|"),
    mark=st.sampled_from(".,"),
    digits=st.sampled_from([1, 3, 6]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_spreadsheet_saves_comes_back(saved, times, label, separator, mark, digits, quoting):
    path = saved("")
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        rows = [[label, f"{time:.{digits}f}".replace(".", mark)] for time in times]
        csv.writer(file, delimiter=separator, quoting=quoting).writerows([["Label", "Start"], *rows])
    assert starts_and_labels(path) == ([round(time, digits) for time in times], [label] * len(times))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Title\n\nstart,label\n1,a\n\nsoon,b\n", "line 6: 'soon' is not a number"),
        ('start,label\n1,"two\nlines"\nnan,b\n', "line 4: 'nan' is not a number"),
        ("start,label\n1e999,a\n", "line 2: '1e999' is too large"),
        ("start,label\n,a\n", "line 2: column 'start' is empty"),
        ("start,label\n0,5,a\n", "line 2: 3 cells under a header of 2"),
        ('start,label\n1,"a\n2,b\n', "line 2: a quotation mark is not closed"),
        ("start\tlabel\n866\ta\n1,457\tb\n", "line 3: '1,457' can mean 1457 or 1.457"),
        ("start;label\n0,5;a\n1.457;b\n", "line 3: '1.457' can mean 1457 or 1.457"),
        ("start,label,Start\n1,a,2\n", "more than one column named 'start'"),
        ("id,t0,what\n1,0.5,a\n", "line 1: 'id' is not a number, and no column has a name such as start"),
        ("O.5\t1.0\ta\n2.0\t3.0\tb\n", "line 1: 'O.5' is not a number"),
        ("1,5\n2,5\n", "line 1: a comma here can be a decimal mark or a separator"),
        ("Dear all\n", "has no header"),
        (b"PK\3\4...", "Save the table as CSV"),
        (b"RIFF\xff\0\0\0WAVEfmt ", "not a text file"),
    ],
)
def test_a_table_that_cannot_be_read_says_where_and_why(saved, content, message):
    with pytest.raises(InputError, match=r"table\.csv") as raised:
        starts_and_labels(saved(content))
    assert message in str(raised.value)


def test_limits(saved):
    with pytest.raises(InputError, match="more than 1,000,000 lines"):
        read_numbers(saved("1\n" * (MOST_LINES + 1)))
    with pytest.raises(InputError, match="the limit for a list"):
        read_numbers(saved("1 " * MOST_CHARACTERS))
    path = saved("")
    with path.open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="larger than 100 MB"):
        read_numbers(path)


@pytest.mark.parametrize(
    "content",
    [
        "0.5 12 130.25 \n",
        "0.5,12,130.25",
        "[0.5, 12, 130.25]",
        "0,5 12 130,25",
        "0,5; 12; 130,25",
        "0,5, 12, 130,25",
        "0.5 12\n130.25\n",
        "0.5\r\n\r\n12\r\n130.25 # late\r\n",
        "My song\nZeit\n0,5\n12\n130,25\n",
        "# 3 taps\n0.5 12 130.25\n",
        "onsets\n0.5 12 130.25\n",
        "Onset times of a song\n0.5 12 130.25\n",
        "Time (s)\n0,5\n12\n130,25\n",
        'time,\n"0,5",\n12,\n"130,25",\n',
        "tap,onset_ms\n1,0.5\n2,12\n3,130.25\n",
        "n time\n1 0.5\n2 12\n3 130.25\n",
        "0.5\t0.5\t\n12\t12\t\n130.25\t130.25\t\n",
        "0.5\t0.6\ttap\n12.0\t12.1\ttap\n130.25\t131\ttap\n",
    ],
)
def test_a_list_reads_the_same_however_it_is_typed(saved, content):
    assert read_numbers(saved(content)) == [0.5, 12, 130.25]


def test_whole_numbers_between_commas_are_a_list(saved):
    assert read_numbers(saved("100,250,400")) == [100, 250, 400]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no numbers"),
        ("tap,time\n", "holds no numbers"),
        ("1\n2\nthree\n", "line 3: 'three' is not a number"),
        ("1x\n2\n3\n", "line 1: '1x' is not a number"),
        ("1,0.5\n2,0.9\n", "line 1: there are 2 columns"),
        ("866\n1,457\n", "line 2: '1,457' can mean"),
    ],
)
def test_a_list_that_cannot_be_read_says_where_and_why(saved, content, message):
    with pytest.raises(InputError, match=message):
        read_numbers(saved(content))


@settings(quick, max_examples=500)
@given(st.lists(st.sampled_from([*(bytes([b]) for b in b'01,.;:\t\n\r "#-e\xe9\0'), b"start", b"234"])))
def test_any_bytes_give_numbers_or_a_message(saved, pieces):
    path = saved(b"".join(pieces))
    for read in (read_numbers, lambda path: read_table(path, TIME_COLUMNS).numbers(0)):
        try:
            assert all(isinstance(number, float) for number in read(path))
        except InputError as error:
            assert path.name in str(error)
