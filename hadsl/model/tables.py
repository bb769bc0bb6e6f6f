"""Numbers from a CSV file, as spreadsheets anywhere save them. Of two possible readings, neither is taken."""

import csv
import io
import itertools
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hadsl.model.arrays import Array
from hadsl.model.problems import Invalid
from hadsl.syntax.decoding import with_plain_characters
from hadsl.syntax.spelling import counted, did_you_mean

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
# Cells that are no heading, although they are no plain number either.
_DAMAGED = re.compile(
    r"[-+(]?[$€£]?[0-9.,' ]*[0-9][0-9.,' ]*[%)-]?|[+-]?(?:nan|inf|infinity)|n/?a|null|#[A-Z/0]+[!?]?", re.I
)
_QUANTITY = re.compile(r"(?:about|approx\.?|ca\.?|[~<>≈])? *[+-]?[0-9]*[.,]?[0-9]+ *[^\s0-9]{0,4}", re.I)
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?')
_COMMENT = re.compile(r"\s*(#(?![A-Z])|%|//|```)")

Warn = Callable[[str], None]


class _Row(NamedTuple):
    """`length` counts the empty cells at the end too, which `cells` leaves out."""

    line: int
    cells: list[str]
    length: int

    @classmethod
    def of(cls, line: int, cells: list[str]) -> "_Row":
        filled = max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
        return cls(line, cells[:filled], len(cells))

    def cell(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""


def read_table(text: str, column: str | None, warn: Warn) -> Array:
    """The matrix under any title and header, or one `column` of it, named as in the header."""
    lines = with_plain_characters(text).split("\n")
    rows = _rows(lines)
    first = next((index for index, row in enumerate(rows) if _is_data(row, rows[index + 1 : index + 2])), len(rows))
    header, body = rows[first - 1].cells if first else [], rows[first:]
    if not body:
        raise _bad("it holds no row of numbers", "cells are set apart by commas, semicolons, tabs or spaces")
    width = max(len(row.cells) for row in body)
    # A line with fewer cells than the rows under it is a title.
    header = header if len(header) >= width else []
    if column is not None and column not in header:
        raise _bad(f"no column is headed `{column}`{did_you_mean(column, header)}")
    numbers = _numbers(body, _columns(header, body) if column is None else [header.index(column)])
    if width == 1 and (gap := _first_gap(body, lines)):
        warn(f"line {gap} is left out as an empty row, but in a single column it may be a missing number")
    elif not header and all(row.length > width for row in body):
        warn(f"column {width + 1} is empty, and is left out")
    return numbers


def _first_gap(body: list[_Row], lines: list[str]) -> int | None:
    """An empty line between two numbers, unless the whole file is double-spaced; or a quoted empty cell anywhere."""
    if '""' in lines:
        return lines.index('""') + 1
    between = [range(above.line + 1, below.line) for above, below in itertools.pairwise(body)]
    gaps = [[line for line in stretch if not _COMMENT.match(lines[line - 1])] for stretch in between]
    is_double_spaced = len(gaps) > 1 and all(len(gap) == 1 for gap in gaps)
    return None if is_double_spaced else next(itertools.chain(*gaps), None)


def _rows(lines: list[str]) -> list[_Row]:
    declared = _DECLARED_SEPARATOR.fullmatch(lines[0])
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    if declared:
        lines[0] = ""
    separator = declared.group(1) if declared else _separator(lines)
    if separator == " ":
        found = [_Row.of(number, line.replace('"', "").split()) for number, line in enumerate(lines, 1)]
    else:
        reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=separator, skipinitialspace=True)
        found = [_Row.of(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    rows = [row for row in found if row.cells]
    if separator == ",":
        _check_for_decimal_commas(rows)
    return rows


def _separator(lines: list[str]) -> str:
    """Judged on the lines of numbers, since a title may hold anything."""
    numeric = [line for line in lines if re.search(r"[0-9]", line) and not re.search(r"[^\W\deEdD]", line)]
    sample = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in numeric or [line for line in lines if line][1:]]
    for separator in ";\t|":
        if any(separator in line.strip("\t") for line in sample):
            return separator
    # Beside decimal points or times of day, a comma is no decimal mark.
    has_commas = any("," in line and re.search(r"[.:]", line) for line in sample)
    if not has_commas and any(re.search(r"[0-9] +[-+.0-9]", line) for line in sample):
        return " "
    return "," if any("," in line for line in sample) else "\t"


def _check_for_decimal_commas(rows: list[_Row]) -> None:
    """`1,5` on every line is two columns, or one with decimal commas. A heading or a zero in front tells which."""
    data = [row for row in rows if _NUMBER.fullmatch(row.cells[0])]
    pairs = [row for row in data if row.length == 2 and re.fullmatch(r"-?[0-9]+,[0-9]+", ",".join(row.cells))]
    if not pairs or any(
        len(row.cells) > 1 or not row.cells[0].lstrip("-").isdigit() for row in data if row not in pairs
    ):
        return
    above = rows[: rows.index(data[0])]
    if above and len(above[-1].cells) == 2:
        return
    if above or len(pairs) < len(data) or any(re.fullmatch(r"0[0-9]+", row.cells[1]) for row in pairs):
        message = (
            f"`{','.join(pairs[0].cells)}` on line {pairs[0].line} may be two numbers, or one with a decimal comma"
        )
        raise _bad(message, "add a first line `sep=,` for two numbers or `sep=;` for one", "ambiguous-data")


def _is_data(row: _Row, following: list[_Row]) -> bool:
    """A damaged first row must count as data, or it would be dropped in silence as a heading."""
    cells = [cell for cell in row.cells if cell]
    below = following[0].cells if following else row.cells
    if not row.cells[0] and below[0] and cells == [str(number) for number in range(len(cells))]:
        # The header that pandas writes for a matrix: ",0,1,2".
        return False
    numeric = [bool(_NUMBER.fullmatch(cell) or _DAMAGED.fullmatch(cell)) for cell in cells]
    if len(row.cells) != len(below):
        return numeric[0] or sum(numeric) >= max(1, sum(bool(_NUMBER.fullmatch(cell)) for cell in below))
    is_over_numbers = bool(following) and all(_NUMBER.fullmatch(cell) for cell in below)
    return any(numeric) or (is_over_numbers and all(_QUANTITY.fullmatch(cell) for cell in cells))


def _columns(header: list[str], body: list[_Row]) -> list[int]:
    """Leave out the margins, the names of the rows, and columns of remarks."""
    width = max(len(row.cells) for row in body)
    # One more heading than numbers is a column left empty; a title with commas in it says nothing of the width.
    width += len(header) == width + 1 and width > 1
    # So is any heading over cells that are there, but empty.
    width = max(width, min(len(header), *(row.length for row in body)))
    kept: list[int] = []
    for index in range(width):
        cells = [row.cell(index) for row in body]
        filled = [cell for cell in cells if cell]
        heading = header[index] if index < len(header) else ""
        is_running_number = cells in ([str(start + step) for step in range(len(cells))] for start in (0, 1))
        if not filled:
            is_left_out = not heading and not kept
        elif index == 0 and header and not heading and is_running_number:
            is_left_out = True
        else:
            is_left_out = _are_words(filled) and bool(heading or (len(body) > 1 and filled == cells))
        if not is_left_out:
            kept.append(index)
    return kept or [0]


def _are_words(cells: list[str]) -> bool:
    return all(cell[:1].isalpha() and not _DAMAGED.fullmatch(cell) for cell in cells)


def _numbers(body: list[_Row], columns: list[int]) -> Array:
    for row in body:
        if len(row.cells) <= columns[-1] and (widest := max(body, key=lambda one: len(one.cells))).cell(columns[-1]):
            counts = f"{counted(len(row.cells), 'cell')}, but line {widest.line} has {len(widest.cells)}"
            raise _bad(f"line {row.line} has {counts}", "start a line with `#` to leave it out")
    cells = [(row.line, index, row.cell(index)) for row in body for index in columns]
    for line, index, cell in cells:
        if not _NUMBER.fullmatch(cell):
            what = f"`{cell[:40]}` is not a number" if cell else "the cell is empty"
            hint = "write numbers in full, with no units or thousands separators; start a line with `#` to leave it out"
            raise _bad(f"line {line}, column {index + 1}: {what}", hint)
    with_comma = [(line, cell) for line, _, cell in cells if "," in cell]
    if with_comma:
        _check_commas(with_comma, [(line, cell) for line, _, cell in cells if "." in cell])
    plain = str.maketrans(",dD", ".ee")
    return np.array([float(cell.translate(plain)) for _, _, cell in cells]).reshape(len(body), len(columns))


def _check_commas(with_comma: list[tuple[int, str]], with_point: list[tuple[int, str]]) -> None:
    line, cell = with_comma[0]
    hint = "save the file with decimal points and no thousands separators"
    if with_point:
        message = f"it has both `{cell}` (line {line}) and `{with_point[0][1]}` (line {with_point[0][0]})"
        raise _bad(f"{message}, so the decimal mark is unclear", hint, "ambiguous-data")
    if all(_THOUSANDS.fullmatch(cell) for _, cell in with_comma):
        raise _bad(f"the comma of `{cell}` on line {line} may mark decimals or thousands", hint, "ambiguous-data")


def _bad(message: str, hint: str | None = None, code: str = "bad-data") -> Invalid:
    return Invalid(code, message, hint=hint)
