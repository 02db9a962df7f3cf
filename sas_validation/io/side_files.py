"""Labels, subjects and populations: from a list, a dict, a small file, or what is stored with the data."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from .._utils.errors import InputError, Option, some
from .._utils.labels import Label, Labels, Positions, label_key, simple_name
from .contents import Numbers, RowFacts
from .inputs import Input
from .paths import one_file, reading
from .read_options import ReadOptions
from .tables.columns import cell_text, find_name
from .tables.grid import filled_width
from .tables.labels import mostly_text, to_labels
from .tables.numbers import is_number
from .tables.opening import read_grid

#: The headers of the wanted column, the likeliest first.
_HEADERS = {
    "label_file": ("labels?", "names?", "(?:region|roi|area|node|neuron|channel)s?(?:name|label)?"),
    "populations": ("pop(?:ulation)?s?(?:name)?", "(?:cell)?(?:type|class)", "group|layer"),
    "subjects": ("(?:subject|animal|monkey|mouse|participant)s?(?:id)?", "session"),
}


def _rows(where: object, argument: str, options: ReadOptions) -> tuple[list[list[str]], bool]:
    """A small table's rows, and whether blanks divided them."""
    path = one_file(where, argument)
    options.side_files.append(path)
    own = ReadOptions(encoding=options.encoding)
    with ExitStack() as stack, reading(path):
        try:
            grid = read_grid(Input(path.name, stack, path), own).whole()
        except InputError as error:  # its advice would name options that apply to the data
            raise InputError(
                f"{str(error).split('. ')[0].rstrip('.')}. Save it as a plain CSV file in UTF-8."
            ) from error
    options.notes += own.notes
    return [list(row[: filled_width(row)]) for row in grid.rows if any(row)], grid.delimiter == " "


def _find_exactly(key: str, cells: Collection[str]) -> str | None:
    if key in cells:
        return key
    return None


def _from_file(
    where: object, argument: str, count: int, keys: Sequence[str] | None, options: ReadOptions,
    match: Callable[[str, Collection[str]], str | None] = _find_exactly,
) -> list[str]:  # fmt: skip
    """`count` names: beside their `keys` in another column, or else in order."""
    rows, blanks = _rows(where, argument, options)
    width = max(map(len, rows))
    table = [list(column) for column in zip(*([*row, *[""] * width][:width] for row in rows))]
    heads = list(map(simple_name, rows[0]))
    usual = [j for x in _HEADERS[argument] for j, head in enumerate(heads) if re.fullmatch(x, head)]
    best = [j for j, head in enumerate(heads) if re.fullmatch(_HEADERS[argument][0], head)]
    for j, column in enumerate(table):
        if not keys or width == 1:
            break
        place = {label_key(cell): i for i, cell in enumerate(column)}
        found = [match(key, place) for key in keys or ()]
        others = [k for k in range(width) if k != j and (width == 2 or mostly_text(table[k]))]
        # A column of subjects may name the files too, unless another has as good a header.
        named = [k for k in usual if k != j]
        if argument == "subjects" and j in usual and not set(named) & set(best):
            named = [j]
        wanted = named
        if not named and len(others) == 1:
            wanted = others
        if None not in found and wanted:
            return [table[wanted[0]][place[str(key)]] for key in found]
        if j == 0 and not blanks and any(found) and not all(map(is_number, keys or ())):
            absent = [key for key, hit in zip(keys or (), found) if hit is None]
            if absent:
                fault = f"has no entry for {some(absent)}"
            else:
                fault = "has several columns that could be meant"
            raise InputError(
                f"{where} {fault}. For ", Option(argument), ", keep two columns: each name, and its value."
            )
    texts = [column for column in table if mostly_text(column)]
    if len(rows) == 1:
        names = rows[0]
    elif usual and len(rows) == count + 1:
        names = table[usual[0]][1:]
    elif blanks and not all(is_number(row[0]) for row in rows) and max(map(len, rows)) - min(map(len, rows)):
        names = [" ".join(row) for row in rows]
    elif width == 1 or len(texts) == 1:
        names = (texts or table)[0]
    elif blanks:
        numbered = all(is_number(row[0]) for row in rows)
        names = [" ".join(row[numbered:]) for row in rows]
    else:
        raise InputError(f"{where} has several columns that could hold the ", Option(argument), ". Keep one.")
    if len(names) != count:
        raise InputError(f"{where} has {len(names)} entries, and ", Option(argument), f" needs {count}.")
    return names


def relabelled(numbers: Numbers, options: ReadOptions) -> Numbers:
    """With the labels of `label_file`, and then those of `rename`."""
    if options.label_file is options.rename is None or len(getattr(numbers.values, "shape", ())) != 2:
        return numbers
    before = [numbers.rows, numbers.columns]
    axes, shape = list(before), numbers.values.shape
    if options.label_file is not None:
        for axis in _choose_labelled_axes(numbers, options):
            keys = axes[axis] and list(map(label_key, axes[axis] or ()))
            axes[axis] = to_labels(
                _from_file(options.label_file, "label_file", shape[axis], keys or None, options)
            )
    if options.rename is not None:
        if not any(axes):
            raise InputError(
                f"{numbers.name} has no labels for ", Option("rename"), ". Give ", Option("label_file"), "."
            )
        names = renaming({label_key(label) for own in axes for label in own or ()}, options)
        axes = [own and tuple(names.get(label_key(label), label) for label in own) for own in axes]
    for own in axes:
        if repeated := [
            key for key, count in Counter(map(label_key, own or ())).items() if count > 1 or not key
        ]:
            raise InputError(
                f"The new labels of {numbers.name} repeat or lack a name: {some(repeated)}. Make them unique."
            )
    facts = dict(numbers.row_facts)
    for name, fact in numbers.row_facts.items():
        if isinstance(fact, Mapping):  # by the old labels
            facts[name] = [fact.get(label) for label in before[0] or ()]
    return replace(numbers, rows=axes[0], columns=axes[1], row_facts=facts)


def _choose_labelled_axes(numbers: Numbers, options: ReadOptions) -> tuple[int, ...]:
    """The stored axes that a file of labels names: the one that becomes the rows, or both of a square."""
    height, width = numbers.values.shape
    if height == width and numbers.axes.kind != "activity":
        return 0, 1
    if numbers.is_transposed_by(options.transpose):
        return (1,)
    return (0,)


def renaming(present: Collection[str], options: ReadOptions) -> dict[str, Label]:
    pairs: Iterable[Sequence[Label]]
    if isinstance(options.rename, Mapping):
        pairs = options.rename.items()
    else:
        pairs = _rows(options.rename, "rename", options)[0]
        if any(len(row) != 2 for row in pairs):
            raise InputError(
                "The file for ", Option("rename"), " needs two columns: the old label and the new."
            )
    names = {label_key(old): new for old, new in pairs}
    if not set(names) & set(present):
        options.refuse_idle(["rename"], f"the labels {some(sorted(present))}, none of which it names")
    return names


def _is_file(wanted: object, argument: str, known: Iterable[str]) -> bool:
    if isinstance(wanted, str | os.PathLike) and not os.path.isfile(Path(wanted).expanduser()):
        raise InputError(
            Option(argument, str(wanted)), f" is no file, and nothing is stored under that name. There are "
            f"{some(known, 12) or 'no annotations'}.",
        )  # fmt: skip
    return isinstance(wanted, str | os.PathLike)


def _names(values: Iterable[object], argument: str) -> tuple[str, ...]:
    names = tuple(label_key(cell_text(value)) for value in values)
    if not all(names):
        raise InputError(f"Entry {names.index('') + 1} of ", Option(argument), " is empty. Give each a name.")
    return names


def populations_of(
    facts: RowFacts,
    labels: Labels,
    count: int,
    wanted: object,
    options: ReadOptions,
    otherwise: tuple[str, ...] | None = None,
) -> tuple[str, ...] | None:
    """For `count` rows. By default they are those stored as "population", if all rows have one."""
    try:
        return _populations(facts, labels, count, wanted, options, otherwise)
    except InputError as error:
        if "populations" not in options.shared:
            raise
        raise InputError(
            error, " A model's own go into ", Option("model_option", "populations=FILE"), "."
        ) from error


def _populations(
    facts: RowFacts, labels: Labels, count: int, wanted: object, options: ReadOptions,
    otherwise: tuple[str, ...] | None,
) -> tuple[str, ...] | None:  # fmt: skip
    if wanted is None and not facts:
        return otherwise
    keys = None
    if labels:
        keys = list(map(label_key, labels))
    name: object
    if wanted is None:
        name = "population"
    else:
        name = wanted
    if isinstance(name, str) and (found := find_name(list(facts), name)) is not None:
        given = list(facts.values())[found]
        if wanted is None and not _is_complete(given):
            return otherwise
    elif wanted is None:
        return otherwise
    elif _is_file(wanted, "populations", facts):
        given = _from_file(wanted, "populations", count, keys, options)
    else:
        if hasattr(wanted, "items"):
            given = dict(wanted.items())
        else:
            given = _listed(wanted, "populations")
    if isinstance(given, Mapping):
        by_label = {label_key(label): value for label, value in given.items()}
        if not (keys and not isinstance(labels, Positions)):
            keys = list(map(label_key, labels or range(count)))
        if absent := [key for key in keys if key not in by_label]:
            if wanted is None:
                return otherwise
            raise InputError(Option("populations"), f" has no entry for {some(absent)}. Add them.")
        given = [by_label[key] for key in keys]
    if len(given) != count:
        if wanted is None:
            return otherwise
        raise InputError(Option("populations"), f" has {len(given)} entries, for {count} rows.")
    return _names(given, "populations")


def _is_complete(fact: Sequence[object] | Mapping[str, object]) -> bool:
    if isinstance(fact, Mapping):
        return all(map(cell_text, fact.values()))
    return all(map(cell_text, fact))


def _listed(wanted: object, argument: str) -> list[object]:
    if not isinstance(wanted, Iterable):
        raise InputError(Option(argument), f" must be a list, a file or a name, not {wanted!r}.")
    return list(wanted)


def subjects_of(
    facts: Sequence[Mapping[str, object]], owners: Sequence[int], files: Sequence[str], options: ReadOptions
) -> Sequence[str | None]:
    """For each matrix or trial, given its annotations and its position among the `files`."""
    wanted = options.subjects
    if wanted is None:
        return [None] * len(facts)
    known = list(dict.fromkeys(name for own in facts for name in own))
    if isinstance(wanted, str) and (found := find_name(known, wanted)) is not None:
        return _names([own.get(known[found]) for own in facts], "subjects")
    given: Sequence[object]
    if _is_file(wanted, "subjects", known):
        try:
            given = _from_file(wanted, "subjects", len(files), files, options, _names_file)
        except InputError:
            if len(files) == len(facts):
                raise
            given = _from_file(wanted, "subjects", len(facts), None, options)
    elif isinstance(wanted, Mapping):
        by_file = {str(name): subject for name, subject in wanted.items()}
        keys = [_names_file(file, by_file) for file in files]
        if absent := [file for file, key in zip(files, keys) if key is None]:
            raise InputError(Option("subjects"), f" has no entry for {some(absent)}. Add them.")
        given = [by_file[str(key)] for key in keys]
    else:
        given = _listed(wanted, "subjects")
    if len(given) not in (len(facts), len(files)):
        if options.for_trials:
            what = "trials"
        else:
            what = "matrices"
        raise InputError(
            Option("subjects"),
            f" has {len(given)} entries, for {len(facts)} {what} from {len(files)} sources.",
        )
    names = _names(given, "subjects")
    if len(given) == len(facts):
        return names
    return np.array(names)[list(owners)].tolist()


def _names_file(file: str, cells: Collection[str]) -> str | None:
    """The cell that is the file's name, or its start as in BIDS: sub-01 for sub-01_dti.csv."""
    name = Path(file).name
    starts = [file, name, *(name[: match.start()] for match in reversed(list(re.finditer("[_.]", name))))]
    return next((start for start in starts if start in cells), None)


def is_one_for_each_subject(subjects: Sequence[str | None], files: Sequence[str]) -> bool:
    """Whether each matrix is another subject's: by `subjects`, or by its file's name in BIDS, as sub-01."""
    if None in subjects:
        matches = [re.search(r"(?:^|_)sub-([A-Za-z0-9]+)", Path(file).name) for file in files]
        if not all(matches):
            return False
        subjects = [match[1] for match in matches if match]
    return len(set(subjects)) == len(subjects)
