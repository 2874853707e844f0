import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simperf import ScenarioError
from simperf.model.measurements.durations import read_durations


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("durations") / "times.csv"

    def read(content, column=None):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_durations(path, column)

    return read


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("17\n0.25\n\n1234.5", None),
        ("17\n0.25\n1234.5\n", "hours"),
        ("# measured in 2024\nHours\n17\n2.5e-1\n1234.5\n", None),
        ("17, 0.25, 1234.5", None),
        ("17,0.25,1234.5", None),
        ("17 0,25 1234,5", None),
        ("[17, 0.25, 1234.5]", None),
        ("\u201c17\u201d\n25e\u22122\n\u200e1234.5\n", None),
        ("part;Durée\na;17\nb;0,25\nc;1\u00a0234,5\n".encode("cp1252"), "Durée"),
        ("part,Dure\u0301e\na,17\nb,0.25\nc,1234.5\n", "Durée"),
        ("who,hours\nMax,17\nAnn,0.25\nBob,1234.5\n", "hours"),
        ("cause,hours\nwear,17\nleak,0.25\nTotal loss,1234.5\n", "hours"),
        ("hours\n17\n0,25\n1.234,5\n", "hours"),
        ('"17"\n"0,25"\n"1 234,5"\n', None),
        ('id,hours\n1,17\n2,.25\n3,"1,234.5"\n', "HOURS"),
        ("sep=;\nid;hours\n1;17\n;\n2;0,25\nid;hours\n3;1234,5\n", "hours"),
        ("Outages, hours\n\nid,hours\n1,17,\n2,0.25,\n3,1234.5,\n", "hours"),
        ("id   hours\n1    17\n2    0.25\n3    1234.5\n", "hours"),
        ('1st,Hours,hours\n"a\n9,9",1,17\nb,2,0.25\n#3,3,1234.5\n', "hours"),
        ("part;hours\nKühler;17\nLüfter;0,25\nTür;1234,5\n".encode("cp1252"), "hours"),
    ],
)
def test_files_as_people_save_them(read, content, column):
    assert read(content, column) == (0.25, 17, 1234.5)


@pytest.mark.parametrize(
    ("content", "column", "message"),
    [
        ("id,hours\n1,2\n2,n/a\n", "hours", "line 3: 'n/a' is not a number"),
        ("nan\n2\n3\n", None, "line 1: 'nan' is not a number"),
        ("1\n1_000\n", None, "line 2: '1_000' is not a number"),
        ("hours\n#DIV/0!\n3\n", None, "line 2: .* is not a number"),
        ("hours\nabout 4\n3\n", None, "line 2: .* a title or a value"),
        ('id,hours\n1,12\n2,"1,234"\n', "hours", "line 3: '1,234' may mean 1234 or 1.234"),
        ("id;hours\n1;1.234\n", "hours", "line 2: '1.234' may mean 1234 or 1.234"),
        ("id;hours\n1;1.5\n2;2,5\n", "hours", "line 3: .* different decimal marks"),
        ("id,hours\n1,2,5\n2,3\n", "hours", "line 2: the row has 3 cells"),
        ("id,hours,note\n1,2,5,\n2,3,\n", "hours", "line 2: the row has 4 cells"),
        ("1,5\n2,25\n", None, "line 1: .* may be several columns"),
        ("id,hours\n1,5\n2,25\n", None, "several columns.*'id', 'hours'"),
        ("Report\nid,hours\n1,5\n", "huors", "Did you mean 'hours'"),
        ("hours,hours\n1,2\n", "hours", "line 1: 2 columns are called"),
        ("id,hours\n1,2\n2,3\nTotal,5\n", "hours", "line 4: .* may sum up the others"),
        ('id,hours\n1,2\n"2,3\n3,4\n', "hours", "line 3: .* Check its quotes"),
        ("id,hours\n1,2\n2,3\nSum of hours,5\n", "hours", "line 4: the row says 'Sum'"),
        ("id,hours\n1,2\n2,3\nTotal,5\n3,4\n4,4\nTotal,8\n", "hours", "line 4: the row says 'Total'"),
        ("id;hours\n1;2\n2;3\n3;3\nMittelwert;2,67\n", "hours", "line 5: the row says 'Mittelwert'"),
        ("id,hours\n1,2\n2,7\nMax,7\nMin,2\n", "hours", "line 4: the row says 'Max'"),
        ("10\n20\n30\n45\n50\n\n155\n", None, "line 7: '155' is the sum of the other values"),
        ("id,hours\n,150.01\n1,10\n2,20\n3,30\n4,40\n5,50\n", "hours", "line 2: '150.01' is the sum"),
        ("\u226517\n3\n4\n", None, "line 1: .* is not a number"),
        ("[17,\n3,\n4\n", None, "line 1: .* is not a number"),
        ("1 250\n2 375\n", None, "line 1: '1 250' may be several columns"),
        ("id hours\n1 250\n2 375\n", None, "line 2: '1 250' may be one number or several columns"),
        ('"id,hours"\n"1,2"\n', "hours", "line 1: the whole row is in quotes"),
        ("hours\n1:30\n", None, "line 2: .* Convert times"),
        ("1\n2e\u20133\n", None, "line 2: .* plain hyphen in place of the en dash"),
        ("1\n1e999\n", None, "line 2: .* out of range"),
        ("0\n-1\n", None, "no positive duration"),
        ("", "hours", "no positive duration"),
        (b"PK\x03\x04\x00\x00", None, "not a text file"),
    ],
)
def test_doubt_is_refused_with_its_line(read, content, column, message):
    with pytest.raises(ScenarioError, match=rf"times\.csv.*{message}"):
        read(content, column)


def test_what_is_left_out_is_counted(read, caplog):
    assert read("id,hours\n1,0\n2,\n3,\u22124\n4,1.125\n", "hours") == (1.125,)
    assert "2 values that are not positive, the first on line 2" in caplog.text
    assert "1 empty cell, on line 3" in caplog.text


def test_a_sum_that_may_be_chance_is_kept_with_a_warning(read, caplog):
    assert read("1\n1\n1\n1\n2\n6\n") == (1, 1, 1, 1, 2, 6)
    assert "line 6: '6' is the sum of the other values" in caplog.text


def test_a_name_in_several_rows_is_no_summary(read):
    assert read("who,hours\nAnn,2\nMax,8\nBob,8\nMax,3\n", "hours") == (2, 3, 8, 8)


@settings(max_examples=200)
@given(
    rows=st.lists(st.tuples(st.text('ab é,;"\t\n#1', max_size=6), st.integers(1, 10**8)), min_size=1, max_size=6),
    separator=st.sampled_from(",;\t"),
    mark=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    ending=st.sampled_from(["\n", "\r\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    title=st.sampled_from([[], [["Repairs in 2024"], []]]),
    order=st.sampled_from([1, -1]),
)
def test_what_a_csv_writer_writes_is_read_back(read, rows, separator, mark, encoding, ending, quoting, title, order):
    cells = [["note", "Hours"], *([note, f"{n // 100}{mark}{n % 100:02}"] for note, n in rows)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([*title, *(row[::order] for row in cells)])
    assert read(text.getvalue().encode(encoding), "hours") == tuple(sorted(n / 100 for _, n in rows))


@settings(max_examples=400)
@given(st.text('hx1230.,;"\t\n #-e|', max_size=30), st.sampled_from([None, "h"]))
def test_any_text_gives_durations_or_a_message(read, text, column):
    try:
        durations = read(text, column)
    except ScenarioError as error:
        assert error.file
    else:
        assert min(durations) > 0
