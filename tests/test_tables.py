import pytest

from stormlift.engine import StudyError
from stormlift.engine.io.inputs.given_values import read_given

CLEAN = "lon,lat,step,value\n3.25,44.5,1,12.5\n-0.5,44,2,0\n"


def read(tmp_path, content):
    path = tmp_path / "given.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_given(path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "  "),
        "Pluviomètres\n\n".encode("cp1252") + CLEAN.encode() + b",,,\n3,44,1,NA\n",
        'Name,Rain (mm),Step,Latitude,Longitude\n"a, b",12.5,1,44.5,3.25\nc,0,2,44,−0.5\n',
    ],
)
def test_tables_as_people_save_them_read_alike(tmp_path, content):
    assert read(tmp_path, content) == ((3.25, 44.5, 1, 12.5), (-0.5, 44, 2, 0))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("lon,lat,step,value\n", "no rows"),
        ("lon,lat,depth\n1,2,3\n", "needs the columns"),
        (CLEAN.replace("12.5", "12,5"), "Line 2 .* more cells"),
        (CLEAN.replace("12.5", "lots"), r"'lots' \(line 2, column 'value'\) is no number"),
        (CLEAN.replace("12.5", '"12,5"'), "mixes decimal points"),
        ('lon,lat,value\n3,44,"1,250"\n', "decimals or thousands"),
        (CLEAN.replace(",1,", ",0,"), "Line 2 .* whole step"),
        (b"\x89HDF\r\n\x1a\n\0\0\0", "no text table"),
    ],
)
def test_a_table_that_is_unclear_is_refused(tmp_path, content, message):
    with pytest.raises(StudyError, match=message):
        read(tmp_path, content)
