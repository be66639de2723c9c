import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kerbline.config.errors import InputError
from kerbline.planners.parking.case_file import read_case

ROW = "-8.25,3.5,0.125,-1.5,0,0,1,3,4.5,-1.25,9,-1,4.5,1.125"
EUROPEAN = [value.replace(".", ",") for value in ROW.split(",")]


def read(folder, content):
    file = folder / "case.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_case(file)


@pytest.mark.parametrize(
    "content",
    [
        ROW,
        ROW.encode("utf-8-sig"),
        (ROW + "\r\n").encode("utf-16"),
        ("Stellplatz Süd\r\nx;y;yaw\r\n" + ";".join(EUROPEAN) + ";;;\r\n;;;").encode("cp1252"),
        "sep=;\n" + ";".join(EUROPEAN),
        "\t".join(EUROPEAN),
        "\r\n".join(EUROPEAN),
        "\n".join(f'"{value}"' for value in EUROPEAN),
        ",".join(f'"{value}"' for value in EUROPEAN),
        ROW.replace(",", "\n"),
        ROW.replace(",", ",\n"),
        ROW.replace(",", ", "),
        ROW.replace(",", " "),
        ROW.replace("-", "\u2212").replace("3.5", "3.5E+00"),
        "# start, goal\n-8.25,3.5,0.125\n-1.5,0,0\n1,,\n3,,\n4.5,-1.25,\n9,-1,\n4.5,1.125,\n",
    ],
)
def test_a_case_reads_the_same_however_it_was_saved(tmp_path, content):
    case = read(tmp_path, content)
    assert (case.start, case.goal) == ((-8.25, 3.5, 0.125), (-1.5, 0, 0))
    assert [polygon.tolist() for polygon in case.obstacles] == [[[4.5, -1.25], [9, -1], [4.5, 1.125]]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no numbers"),
        ("1,2,3", "has 3 values"),
        (ROW + ",7", "need 6 coordinates, but it has 7"),
        (ROW.replace("3.5", "nan"), "value 2, 'nan'"),
        (ROW.replace("3.5", "1e999"), "value 2"),
        (ROW.replace("3.5", ""), "value 2 is empty"),
        (ROW.replace("-8.25", "#REF!"), "value 1"),
        (",".join(EUROPEAN), "decimal commas"),
        (";".join(["1.234,5", *EUROPEAN[1:]]), "thousands separators"),
        ("4.48438E+09,-3.54286E+08,1,4.48438E+09,-3.54286E+08,1,0", "lost digits"),
        ("0,0,0,9,0,0,1e15,4", "number of obstacles"),
        ("0,0,0,9,0,0,1,2,5,5,6,6", "obstacle 1 has 2 vertices"),
        ("0,0,0,9,0,0,1,1e9", "limit"),
        pytest.param("0," * 70_000, "limit", id="too many values"),
    ],
)
def test_a_bad_case_names_the_file_and_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"case\.csv: .*{cause}"):
        read(tmp_path, content)


@given(st.integers(0, len(ROW)), st.text('0123456789,;.-e"\n\t |#x', max_size=6))
def test_any_edit_is_read_or_refused(tmp_path_factory, at, inserted):
    with contextlib.suppress(InputError):
        case = read(tmp_path_factory.mktemp("case"), ROW[:at] + inserted + ROW[at:])
        assert all(polygon.shape[0] >= 3 and polygon.shape[1] == 2 for polygon in case.obstacles)
