"""Where the data starts and ends among titles, a header, footnotes and a row that was cut off."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice, takewhile, zip_longest

from gqcli.data.notes import Notes
from gqcli.io.read.formats.headings import under_headings
from gqcli.io.read.tables.cells import TOTAL, Kind, column_kind, dates_across, kind_of
from gqcli.io.read.tables.names import is_usual_name
from gqcli.io.read.tables.table import Row, check_width

_TOP_ROWS = 80
_LABEL = re.compile(
    rf"({TOTAL}|sum|average|mean|count|rows|.*:)$"
    r"|(total|source|note|generated|exported|printed)s?\b.*[: ]"
    r"|[*^†‡§©`¹²³]|#(?![a-z/0]+[!?])",
    re.IGNORECASE,
)
_MARKED_NOTE = re.compile(r"(\(?[0-9a-z]{1,2}\)|\[[0-9a-z]{1,2}\]|[0-9][.]|[-+]) +[^\W\d]+ [^\W\d]+")
"""Words after a mark such as (1) or a)."""
_PAGE_OR_COUNT = re.compile(
    r"(page|seite):? [0-9]+( ?(of|von|/) ?[0-9]+)?|\([0-9]+ rows?( affected)?\)", re.IGNORECASE
)
_RULE = re.compile(r"[-=+_]{4,}")
_UNIT_OR_RULE = re.compile(r"\(.*\)|\[.*\]|[-=+: ]*")


@dataclass(frozen=True)
class Top:
    """The names of the columns, blank if there is no header; their kinds; and the first line of data."""

    columns: list[str]
    kinds: list[Kind]
    first_line: int
    has_header: bool
    is_list: bool = False
    """As in `Dialect`."""

    def holds(self, cells: list[str], kind: Kind) -> bool:
        """Whether a column of that kind has a cell of that kind."""
        return any(
            expected is kind is kind_of(cell) for expected, cell in zip(self.kinds, cells, strict=False)
        )

    def is_data(self, cells: list[str]) -> bool:
        return self.holds(cells, Kind.DATE if Kind.DATE in self.kinds else Kind.NUMBER)

    def is_row(self, cells: list[str]) -> bool:
        """Whether the cells are data, with a number or a blank in some column of numbers."""
        amounts = [cell for kind, cell in zip(self.kinds, cells, strict=False) if kind is Kind.NUMBER]
        return self.is_data(cells) and any(kind_of(cell) in (Kind.NUMBER, Kind.BLANK) for cell in amounts)

    def may_be_filler(self, first: object) -> bool:
        """Whether a row whose first cell has this typed value is worth the whole test."""
        if not isinstance(first, str):
            return first is None
        first = first.strip()
        return first in ("", *self.columns[:1]) or is_comment(first) or bool(_PAGE_OR_COUNT.fullmatch(first))

    def is_filler(self, cells: list[str]) -> bool:
        """An empty row, a rule, a comment, a page number, or the header again, as in joined files."""
        if len(self.columns) == 1 and cells == [""]:
            return False
        first = cells[0].lstrip("\ufeff").strip() if cells else ""
        if not first:
            return _is_ruled(cells) or [cell.strip() for cell in cells] == self.columns
        if len(cells) == 1 < len(self.columns):
            # Between the pages of a list that is framed by its delimiter, there are titles too.
            is_framed = not (self.columns[0] or self.columns[-1])
            if _RULE.fullmatch(first) or (is_framed and " " in first):
                return True
        if [first] == self.columns[:1]:
            return [cell.strip() for cell in cells[1:]] == self.columns[1:]
        return bool(is_comment(first) or _PAGE_OR_COUNT.fullmatch(first)) and not self.is_data(cells)


def find_top(name: str, rows: list[Row], is_list: bool = False) -> Top:
    # Of the comments that open a file, only the last may be its header.
    comments = sum(1 for _ in takewhile(lambda row: not row[1] or is_comment(row[1][0]), rows))
    filled = list(islice((row for row in rows[max(comments - 1, 0) :] if _filled(row[1])), _TOP_ROWS))
    if not filled:
        return Top([], [], len(rows) + 1, has_header=False)
    check_width(name, max(len(cells) for _, cells in filled))
    if wide := _wide_top(filled):
        return wide
    body = _body([cells for _, cells in filled])
    width = Counter(map(len, body)).most_common(1)[0][0]
    kinds = [column_kind(cells[at] for cells in body if at < len(cells)) for at in range(width)]
    bare = Top([""] * width, kinds, filled[0][0], has_header=False, is_list=is_list)
    header = _find_header(filled, bare)
    if header is None:
        data = (line for line, cells in filled if bare.is_data(cells) or bare.holds(cells, Kind.NUMBER))
        return replace(bare, first_line=next(data, bare.first_line))
    columns = [cell.strip() for cell in filled[header][1]]
    columns[0] = columns[0].removeprefix("# ")
    if width == len(columns) + 1 and all(cells[0] == str(at + 1) for at, cells in enumerate(body[:5])):
        columns.insert(0, "")  # R writes row numbers with no name above them.
    has_subtitle = header + 1 < len(filled) and _is_subtitle(filled[header + 1][1], bare)
    if (lower := header + has_subtitle) and filled[lower][0] == filled[lower - 1][0] + 1:
        columns = under_headings(filled[lower - 1][1], filled[lower][1], columns) or columns
    if has_subtitle:
        header += 1
        if is_list:
            columns = list(map(_with_unit, columns, filled[header][1] + [""] * len(columns)))
    kinds = (kinds + [Kind.BLANK] * len(columns))[: len(columns)]
    return Top(columns, kinds, filled[header][0] + 1, has_header=True, is_list=is_list)


def is_comment(line: str) -> bool:
    return line[:2].strip() == "#"


def without_footnotes(name: str, rows: list[Row], top: Top, notes: Notes) -> list[Row]:
    """Drop the notes and totals that follow the last row of data."""
    end = len(rows)
    while end and _is_note(rows, end - 1, top):
        end -= 1
    if dropped := [line for line, cells in rows[end:] if _filled(cells)]:
        notes.detail(f"{name}: line {dropped[0]} and those after it are notes, not data.")
    return rows[:end]


def is_cut_off(rows: list[Row], top: Top) -> bool:
    """Whether a last row that has no line end is visibly unfinished."""
    cells, above = rows[-1][1], [cells for _, cells in rows[-21:-1] if top.is_data(cells)]
    if not above or not _filled(cells) or _LABEL.match(cells[0]):
        return False
    if _is_note(rows, len(rows) - 1, top) and (_filled(cells) > 1 or _is_note(rows, len(rows) - 2, top)):
        return False
    if len(cells) < min(map(len, above)):
        return _filled(rows[-2][1]) > 0 and (top.is_data(cells) or " " not in cells[0].strip())
    at = len(cells) - 1
    last, earlier = cells[at].strip(), [row[at].strip() for row in above if at < len(row) and row[at].strip()]
    if not last or not earlier:
        return False
    if kind_of(earlier[-1]) is not Kind.NUMBER:
        is_uniform = len(earlier) > 2 and len(set(map(len, earlier))) == 1
        is_free = top.is_list and kind_of(earlier[-1]) is Kind.TEXT
        return is_uniform and not is_free and len(last) < len(earlier[0])
    return _is_cut_number(last, earlier, top.is_list)


def _is_cut_number(last: str, earlier: list[str], is_list: bool) -> bool:
    """It stops at a mark, or lacks decimals or digits that all the others have."""
    if re.fullmatch(r"-?[0-9]+([.,]|[.0-9]*[eE][-+]?)", last):
        return True
    if len(earlier) < 3 or not all(
        re.fullmatch(r"[0-9]{1,30}([.,][0-9]+)?", cell) for cell in [last, *earlier]
    ):
        return False
    decimals = [len(re.sub(r"^[0-9]+.?", "", cell)) for cell in [*earlier, last]]
    fixed = len(set(decimals[:-1])) == 1 and any(cell.endswith("0") for cell in earlier)
    if fixed and decimals[-1] < decimals[0] and last != "0":
        return True
    if is_list:
        return False
    *before, value = (float(cell.replace(",", ".")) for cell in [*earlier, last])
    swing = max(before) - min(before)
    low, high = 0.9 * min(before) - swing, 1.1 * max(before) + swing
    could_go_on = any(value * 10**lost <= high and (value + 1) * 10**lost > low for lost in range(1, 30))
    return not decimals[-1] and 0 < value < min(low, max(before) / 5) and could_go_on


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _is_ruled(cells: list[str]) -> bool:
    """Whether the cells hold nothing, or nothing but lines."""
    return all(_RULE.fullmatch(cell.strip()) for cell in cells if cell.strip())


def _wide_top(rows: list[Row]) -> Top | None:
    """The top of a table whose header is a run of dates, with numbers under them."""
    for at, (line, cells) in enumerate(rows[:20]):
        if dated := dates_across(cells):
            below = [row for _, row in rows[at + 1 :]]
            kinds = [column_kind(row[at] for row in below if at < len(row)) for at in range(len(cells))]
            if {kinds[at] for at in dated} - {Kind.BLANK} == {Kind.NUMBER}:
                kinds = [Kind.BLANK if kind is Kind.DATE else kind for kind in kinds]
                return Top([cell.strip() for cell in cells], kinds, line + 1, has_header=True)
            break
    return None


def _body(rows: list[list[str]]) -> list[list[str]]:
    """The rows that look most like data: those with a date, or else those with a number."""
    for kind in (Kind.DATE, Kind.NUMBER):
        holding = [cells for cells in rows if any(kind_of(cell) is kind for cell in cells[:50])]
        if len(holding) > (len(rows) / 4 if kind is Kind.DATE and len(rows) > 12 else 0):
            return holding
    return rows[-1:]


def _find_header(rows: list[Row], bare: Top) -> int | None:
    """The row above the data that names the most columns.

    A title may hold a date or a number. Below one that could be data, only usual names or a blank
    line above make a header: anything else is a bad row, and must be reported as one.
    """
    is_data = [bare.is_data(cells) for _, cells in rows]
    start = next((at for at in range(len(rows)) if all(is_data[at : at + 3])), len(rows) - 1)
    best, best_score, below_data = None, (1, 0), False
    for at, (line, cells) in enumerate(rows[: start + 1]):
        stands_out = not at or line > rows[at - 1][0] + 1 or any(map(is_usual_name, cells))
        # In a single column, a word under a one-word header is a bad value too.
        below_header = len(cells) == 1 and best == at - 1 and rows[at - 1][1][0].isidentifier()
        if best is not None and cells == rows[best][1] and any(is_data[best + 1 : at]):
            break  # The second page, after a short first one.
        score = _header_score(cells, bare)
        if score >= best_score and (stands_out or not (below_data or below_header)):
            best, best_score = at, score
        below_data |= is_data[at] and _is_whole(cells, bare)
    return best


def _is_whole(cells: list[str], top: Top) -> bool:
    """Whether every column of dates or numbers has one."""
    pairs = zip_longest(top.kinds, cells[: len(top.kinds)], fillvalue="")
    return all(kind_of(cell) is kind for kind, cell in pairs if kind in (Kind.DATE, Kind.NUMBER))


def _header_score(cells: list[str], bare: Top) -> tuple[int, int]:
    """How many columns the row names, and how many of those names are usual; zero if it is no header."""
    pairs = [(kind, cell) for kind, cell in zip(bare.kinds, cells, strict=False) if kind is not Kind.BLANK]
    named = [(kind, cell) for kind, cell in pairs if cell.strip()]
    usual = sum(is_usual_name(cell) for _, cell in named)
    unlike = sum(kind_of(cell) not in (kind, Kind.BLANK) for kind, cell in named)
    all_text = not {Kind.DATE, Kind.NUMBER} & set(bare.kinds)
    columns = sum(kind is not Kind.BLANK for kind in bare.kinds)
    is_title = len(named) < min(columns, 2) and bool(cells[0].strip())
    has_word = any(letter.isalpha() for _, cell in named for letter in cell) or not cells[0].strip()
    if is_title or not has_word or bare.holds(cells, Kind.DATE) or not (unlike or all_text):
        return 0, 0
    if bare.holds(cells, Kind.NUMBER) and not usual and kind_of(cells[0]) is bare.kinds[0]:
        return 0, 0
    return len(named) + usual, sum(kind_of(cell) is Kind.TEXT for _, cell in named)


def _is_subtitle(cells: list[str], bare: Top) -> bool:
    """A row of units or of dashes under the header."""
    if bare.is_data(cells) or bare.holds(cells, Kind.NUMBER):
        return False
    if bare.kinds[0] is Kind.BLANK and cells[0].strip() and _filled(cells) == 1:
        return _is_ruled(cells)  # Else it heads the first section.
    undated = any(
        kind is Kind.DATE and not cell.strip() for kind, cell in zip(bare.kinds, cells, strict=False)
    )
    if bare.is_list:
        pairs = zip(bare.kinds, cells, strict=False)
        has_units = any(kind is Kind.NUMBER and cell.strip() for kind, cell in pairs)
        undated = has_units and not cells[0].strip()
    return undated or (len(cells) > 1 and all(_UNIT_OR_RULE.fullmatch(cell.strip()) for cell in cells))


def _with_unit(title: str, cell: str) -> str:
    """A lead time's unit matters as much under its header as in it."""
    unit = cell.strip("()[]-=+: ")
    return f"{title} ({unit})" if unit and title else title


def _is_note(rows: list[Row], at: int, top: Top) -> bool:
    cells = rows[at][1]
    label = next((cell.strip() for cell in cells if cell.strip()), None)
    if label is None:
        return True
    if _MARKED_NOTE.match(" ".join(cells).strip()) and not top.is_data(cells):
        return True
    if top.holds(cells, Kind.DATE) and not (_LABEL.match(label) and label.endswith(":")):
        return False
    if kind_of(label) is not Kind.TEXT:
        return False
    if top.is_list and label[0] in "#*" and top.holds(cells, Kind.NUMBER):
        return False
    if _LABEL.match(label):
        return not _is_whole(cells, top) or label.endswith(":")
    after_gap = any(not _filled(earlier) for _, earlier in rows[max(at - 5, 0) : at])
    is_prose = _filled(cells) < min(len(top.columns), 2) or label.count(" ") > 2
    if top.is_list and len(cells) >= len(top.columns) > 1:
        is_prose = _filled(cells) == 1 and " " in label
    return (after_gap or is_prose) and not top.holds(cells, Kind.NUMBER)
