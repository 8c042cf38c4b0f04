import pytest

from lutgen.errors import InputError
from lutgen.formats.text.rows import parse_rows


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
        parse_rows(f"0,0,0\n{row}{ending}", "rows", 3)


@pytest.mark.parametrize(
    "comment", ["# N/A here", "#TODO! check", "#0.1 0.2 0.3", "#####", "### 1 stop over", "#R,G,B", "#why?", "#NVIDIA"]
)
def test_comments_are_not_taken_for_errors(comment):
    assert parse_rows(f"0,0,0\n{comment}\n1,1,1\n", "rows", 3).tolist() == [[0, 0, 0], [1, 1, 1]]


@pytest.mark.parametrize("row", ["NA,NA,NA", "n/a;n/a;n/a", "NULL NULL NULL"])
def test_a_first_row_of_missing_values_is_not_taken_for_a_header(row):
    with pytest.raises(InputError, match="line 2"):
        parse_rows(f"R,G,B\n{row}\n1,1,1\n", "rows", 3)
