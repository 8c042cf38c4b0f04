import json

import pytest

from lutgen.errors import InputError
from lutgen.formats.text.columns import RGB, XY, XYY, XYZ, has_columns, parse_columns
from lutgen.recipe.attachments import Attachments


@pytest.mark.parametrize("ending", ["", "\n", "\n1,1,1\n"])
@pytest.mark.parametrize(
    "row",
    [
        "#N/A",
        "#N/A,0.1,0.2",
        "#N/A #N/A #N/A",
        '"#DIV/0!","1","1"',
        "#NAME?\t1\t1",
        "#REF! 0.1 0.2",
        "#N/D;1;1",
        "#\u00a1VALOR!;1;1",
        "#\u00dcBERLAUF!;1;1",
        "#\u0417\u041d\u0410\u0427!;1;1",
        "#####,0.1,0.2",
    ],
)
def test_a_row_that_starts_with_a_spreadsheet_error_is_refused(row, ending):
    with pytest.raises(InputError, match=r"line 2: .*spreadsheet's error"):
        parse_columns(f"0,0,0\n{row}{ending}", "rows", RGB)


@pytest.mark.parametrize(
    "comment", ["# N/A here", "#TODO! check", "#0.1 0.2 0.3", "#####", "### 1 stop over", "#R,G,B", "#why?", "#NVIDIA"]
)
def test_comments_are_not_taken_for_errors(comment):
    assert parse_columns(f"0,0,0\n{comment}\n1,1,1\n", "rows", RGB).tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("row", ["NA,NA,NA", "n/a;n/a;n/a", "NULL NULL NULL"])
def test_a_first_row_of_missing_values_is_not_taken_for_a_header(row):
    with pytest.raises(InputError, match="line 2"):
        parse_columns(f"R,G,B\n{row}\n1,1,1\n", "rows", RGB)


@pytest.mark.parametrize(
    "text",
    [
        "0.3 0.35 20",
        "X,Y,Y\n0.3,0.35,20",
        "Y,y,x\n20,0.35,0.3",
        "Measured x y Y values\n0.3 0.35 20",
        "Measured x y Y values\ny x Y\n0.35 0.3 20",
        "# y x Y\n0.35 0.3 20",
        "Patches,1\nname,CIE x,CIE y,Luminance (%),notes\npatch #1,0.3,0.35,20,#N/A",
        'notes,y,x,Y\n"warm, and on\ntwo lines",0.35,0.3,20\n,,,\n# a comment',
        "X;Y;Z;x;y\n17,1;20;20;0,3;0,35;;",
        "\tx\ty\tY [cd/m²]\n0\t0.3\t0.35\t20",
        'x,y,Y,notes\n"0,3","0,35",20',
        "x y Y notes\n0.3  0.35 20 seen 2 times",
        "abscisse;ordonnée;clarté\n0,3;0,35;20",
    ],
)
def test_columns_are_found_by_name(text):
    assert parse_columns(text, "rows", XYY).tolist() == [[0.3, 0.35, 20]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x,y\nabc,def\n0.3,0.3", "line 2"),
        ("O.3,O.3\n0.3,0.3", "line 1"),
        ("name,x,y\nred,0.3,\nblue,0.2,0.1", "line 2: has 2 cells"),
        ("name,x,y\nred,0.3,tbd", "line 2, column y"),
        ("x,y,notes\n0,3,0,35,warm", "line 2: has 5 cells"),
        ("name x y\npatch 1 0.3 0.3", "line 2: has 4 cells"),
        ('x,y,notes\n0.3,0.3,"open\n0.2,0.2,lost', "line 3"),
        ("name,x,y\nred,0.6,0.3\nTotal,0.6,0.3", "line 3: 'Total' is not a reading"),
        ("x,y,x,y\n0.1,0.2,0.3,0.4", "two columns are headed x"),
        ("X,Y,Z\n0.3,0.3,0.4", "must be headed x, y"),
        ("u',v'\n0.2,0.4", "must be headed x, y"),
        ("y,other\n0.2,0.4", "must be headed x, y"),
    ],
)
def test_a_bad_row_or_heading_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_columns(text, "rows", XY)


def test_tristimulus_values_are_not_chromaticities():
    text = "RGB_R,RGB_G,RGB_B,X,Y,Z\n1,0,0,41,21,2"
    assert [has_columns(text, names) for names in (RGB, XYZ, XYY)] == [True, True, False]
    with pytest.raises(InputError, match="must be headed x, y, Y"):
        parse_columns("X Y Z\n0.4 0.2 0.1", "rows", XYY)


def test_every_table_reader_follows_the_headings(cli, tmp_path):
    (tmp_path / "yx.csv").write_text("y,x,notes\n0.35,0.3,skin\n")
    (point,) = json.loads(cli("design", "primaries", "ebu", "--points", "yx.csv", "--json").out)[0]["points"]
    assert (point["x"], point["y"]) == (0.3, 0.35)
    (tmp_path / "maxima.csv").write_text("Y,x,y\n20,0.3,0.35")
    assert Attachments(tmp_path).load("maxima.csv", "rows").tolist() == [[0.3, 0.35, 20]]
    out = cli("eval", "--from", "srgb", "--to", "srgb", stdin="name,blue,green,red\nsky,1,0.5,0").out
    assert [float(word) for word in out.split()] == pytest.approx([0, 0.5, 1])
