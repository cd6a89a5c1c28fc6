import pytest

from gqcli.data.layout import Dialect
from gqcli.data.notes import Notes
from gqcli.errors import InputError
from gqcli.io.read.column import read_column


@pytest.fixture
def column(save):
    def values(text, name=None):
        notes = Notes()
        return read_column([save(text)], name, Dialect(), notes).tolist(), list(notes.warnings)

    return values


@pytest.mark.parametrize(
    "text",
    [
        "3\n-1\n2\n",
        "bytes\n3\n  \n-1\n2",
        "Link 4, inbound\nbytes\n3\n-1\n2\n",
        "slot,bytes\n9,3\n8,-1\n7,2\n",
        ",time,bytes\n0,2024-01-03,3\n1,2024-01-01,-1\n2,2024-01-02,2\n",
    ],
)
def test_values_keep_their_order_and_sign(column, text):
    assert column(text) == ([3, -1, 2], [])


def test_choosing_a_column(column):
    assert column("a,b\n1,2\n3,4\n", "b")[0] == [2, 4]
    with pytest.raises(InputError, match=r'"a", "b". Name it with --column'):
        column("a,b\n1,2\n3,4\n")


@pytest.mark.parametrize("word", ["inf", "#DIV/0!", "about 3"])
@pytest.mark.parametrize("row", [0, 2, 4])
def test_a_word_is_neither_a_header_nor_a_footnote(column, word, row):
    cells = ["1", "2", "3", "4", "5"]
    cells[row] = word
    with pytest.raises(InputError, match=f"line {row + 2}, "):
        column("bytes\n" + "\n".join(cells) + "\n")


def test_blanks_are_left_out_with_a_warning(column):
    values, (warning,) = column("bytes\n1\nNA\n2\n")
    assert values == [1, 2]
    assert "line 3" in warning
