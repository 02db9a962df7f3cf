"""Finding where a table starts under its title lines, and naming the lines that are passed over."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from statistics import mode

from ..._utils.errors import InputError, Option, some
from ..read_options import ReadOptions
from .grid import Grid, filled_width
from .labels import counts_up, mostly_text, same_names
from .numbers import is_text, whole_numbers


def first_table_row(grid: Grid, options: ReadOptions) -> int:
    """The index of the header row or, without one, of the first row after the titles.

    A row of units under the header is taken out of the grid.
    """
    index = [i for i, row in enumerate(grid.rows) if any(row)]

    @cache
    def words(k: int) -> list[str]:
        return list(filter(None, grid.rows[index[k]]))

    lower_half = range(len(index) // 2, len(index))
    width = mode(len(grid.rows[index[k]]) for k in reversed(lower_half))
    reach, widest = 0, max(filled_width(grid.rows[index[k]]) for k in lower_half)
    for k in lower_half:
        if (reach := max(reach, len(words(k)))) == widest:
            break
    side = [next(filter(None, grid.rows[i])) for i in index]

    opening = 0  # rows of words, before the first row of numbers
    while opening < len(index) - 1 and (
        _is_prose(words(opening), len(grid.rows[index[opening]]), width)
        or (opening and set(words(opening)) == {"-"} and mostly_text(side[opening + 1 :]))  # no units
    ):
        opening += 1
    body = side[opening:]
    headers = [k for k in range(opening) if _could_head(grid.rows[index[k]], width, reach)]
    if len(headers) > 5 and opening == len(index) - 1:
        raise _table_of_text(options)
    first = grid.rows[index[opening]]
    numbered_header = not first[0] and grid.rows[index[-1]][0] and all(first[1:reach])
    if headers and len(words(headers[-1])) == width and whole_numbers(first[1:reach]) is None:
        numbered_header = False  # every column has a name, and the first row of data starts with a gap
    if headers and not numbered_header and options.labels not in ("rows", "none"):
        header = grid.rows[index[headers[-1]]]
        names = words(headers[-1])
        if len(headers) > 1:
            above = words(headers[-2])
        else:
            above = []
        if len(set(names)) < len(names) <= len(set(above)) == len(above) and grid.delimiter != " ":
            options.notes.append(f"Line {grid.lines.pop(index[headers[-1]])} was skipped as a row of units.")
            del grid.rows[index[headers[-1]]]
            return first_table_row(grid, options)
        if len(header) == len(body) - 1 == width - 1 and not (mostly_text(body) or counts_up(body)):
            return index[headers[-1]] + 1  # a title with as many words as R's short header would have
        if (
            len(headers) > 1
            and grid.delimiter != " "
            and header[0]
            and not same_names(names[-len(body) :], body)
        ):
            raise InputError(
                f"Lines {grid.lines[index[headers[-2]]]} and {grid.lines[index[headers[-1]]]} both look like "
                "a header. Pass over the first with ",
                Option("skip_rows"),
                ", or name the range that holds the labels and the data, as in ",
                Option("cells", "B2:F9"),
                ".",
            )
        return index[headers[-1]]
    # A name alone on a full row is a labelled row without values, if a square matrix lacks just that row.
    while opening and mostly_text(body) and len(words(opening - 1)) == 1 and len(index) - opening < width - 1:
        if len(grid.rows[index[opening - 1]]) != width or options.missing == "error":
            break
        opening -= 1
    if opening:
        return index[opening]
    return 0


def _table_of_text(options: ReadOptions) -> InputError:
    fact = (
        "This is a table of text, and neither a matrix nor an edge list with a usual header. Leave it out "
        "with a pattern such as *.npy"
    )
    if options.for_trials:
        return InputError(fact, ".")
    return InputError(
        fact, ", or name its columns of nodes with ", Option("source"), " and ", Option("target"), "."
    )


def _is_prose(words: list[str], cells: int, width: int) -> bool:
    """Whether a row is a title or a header of names, as opposed to numbers with at most a label."""
    if len(words) == 1 or mostly_text(words[1:]):
        return any(map(is_text, words))
    if not any(map(is_text, words)):
        return False
    # A line such as "Table 1" or "Exported: 2024-05-01, 3" has numbers too, but does not fill a row.
    return cells != width and (len(words) == 2 < width - 1 or any(map(is_text, words[1:])))


def _could_head(row: Sequence[str], width: int, reach: int) -> bool:
    names = sum(map(bool, row))
    if names == 1 and row[0]:
        return reach == 1
    return reach - 1 <= names <= width and len(row) >= reach - 1


def skipped_title(row: Sequence[str], line: int, name: str) -> str:
    return f"Line {line} of {name} was skipped as a title: {_shorten(row)!r}."


def _shorten(row: Sequence[str]) -> str:
    text = " ".join(filter(None, row))
    if len(text) > 60:
        return f"{text[:57]}..."
    return text


def note_titles(grid: Grid, n_titles: int, first_row: int, name: str, options: ReadOptions) -> None:
    """Name the rows above a table of columns. Its data start in `first_row`."""
    if not any(map(any, grid.rows[:n_titles])):
        return
    names = {cell for row in grid.rows[first_row:][:1000] for cell in row if is_text(cell)}
    for row, line in zip(grid.rows[:n_titles], grid.lines):
        title = skipped_title(row, line, name)
        if len(names & set(" ".join(row).split())) > 1:
            options.warn(title, " It names nodes: if it is data, write it as the others.")
        elif any(row):
            options.note(title)


def note_commented_rows(grid: Grid, options: ReadOptions) -> None:
    """Name the comments that have the cells of a row. One may be a row whose label starts with a mark."""
    if not grid.commented_out:
        return
    width = len(next(filter(any, reversed(grid.rows))))
    rows = {line: cells for line, cells in sorted(grid.commented_out.items()) if len(cells) == width}
    if not rows:
        return
    fact = (
        f"Lines that start with a comment's mark were left out, although they look like data: {some(rows)}, "
        f"the first {_shorten(next(iter(rows.values())))!r}."
    )
    labels = {cell for row in grid.rows[:1000] for cell in row[:3]} | set(grid.rows[0])
    if any(cells[0] in labels for cells in rows.values()):
        options.warn(fact, " The table has that label elsewhere too: take the mark off it everywhere.")
    else:
        options.note(fact)
