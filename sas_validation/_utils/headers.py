"""The column names that mark a table as a list of edges or spikes, and not as a matrix."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from .labels import label_key, simple_name

_ENDS = (
    ("sources?|src", "targets?|tgt|dst|dest(?:ination)?"),
    ("pre(?:syn(?:aptic)?)?", "post(?:syn(?:aptic)?)?"),
    ("from", "to"),
    ("origin|sender|sending", "target|destination|receiver|receiving"),
    ("upstream|efferent", "downstream|afferent"),
    ("(?:node|neuron)1", "(?:node|neuron)2"),
)
_OF_IDS = "pt|root|body|neuron|cell|node|g?id"
_OF_NODES = f"{_OF_IDS}|area|region|name|index|idx"
_OF_OTHERS = f"{_OF_NODES}|skid|skeleton|seg(?:ment)?|partner|unit|roi|label|num(?:ber)?|no|s"
#: What may stand around those words. The first that leaves one source and one target counts.
_AROUND = ("", _OF_NODES, _OF_IDS, _OF_OTHERS, f"{_OF_OTHERS}|type|class|pop(?:ulation)?")
_WEIGHTS = (
    r"weights?(\s*[(\[].*)?",
    "w|count|syncount|synapsecount|synapses|nsynapses|strength|value",
    "synweight|connectivity|(?:n|num|numberof)(?:syns?|synapses|fib(?:er|re)s|streamlines)"
    "|(?:fib(?:er|re)|streamline)count",
)
_TIME = re.compile(r"(?:spikes?)?(?:t|times?|timestamps?)")
_NEURONS = (
    "(?:neuron|unit|cluster|sender|node|cell|spikecluster)s?(?:ids?|index|idx|number)?|gids?",
    "i|id|(?:channel|electrode)(?:id)?",
)
_UNIT = re.compile(
    r"(.+?)(?:[_ ]+(?:in[_ ])?([muµ]?s|m?sec|seconds)|\s*[(\[]([muµ]?s|m?sec|seconds)[)\]])", re.I
)
_TRIAL = re.compile(
    "(?:trial|epoch|sweep|rep(?:etition|eat)?|run|(?:stimulus)?presentation|realis?z?ation)s?"
    "(?:id|index|idx|number|num|no|nr)?"
)
_SPREAD = re.compile("sem?|sd|std|stde?v|stderr|err(?:or)?|var(?:iance)?|ci|pval(?:ue)?s?")
#: No visual area is numbered beyond V8.
_LAST_VISUAL_AREA = 8
#: What is left of t0, 10 ms, bin_3, V1, Var2 or 0.5 without digits and punctuation.
_NO_NAME = re.compile(
    "(?:t|tp|tr|time(?:point|bin|step)?|bin|frame|sample|step|vol(?:ume)?|[vx]|var|col(?:umn)?|row|unnamed)?"
    "(?:[muµ]?s|m?sec)?"
)


def edge_columns(names: Sequence[object]) -> tuple[int, int] | None:
    """The columns that the usual headers mark as source and target."""
    if len(names) >= 200:
        return None
    simple = [simple_name(name) for name in names]
    if not any(name[:1].isalpha() for name in simple):
        return None
    for around in _AROUND:
        for pair in _ENDS:
            a, b = (_matching(simple, f"(?:{around})*(?:{end})(?:{around})*") for end in pair)
            if len(a) == len(b) == 1:
                return a[0], b[0]
    if simple[:2] in (["i", "j"], ["row", "col"], ["row", "column"]) and simple[2:3] != ["k"]:
        return 0, 1
    return None


def _matching(names: Sequence[str], pattern: str) -> list[int]:
    matches = re.compile(pattern).fullmatch
    return [i for i, name in enumerate(names) if matches(name)]


def usual_weight(names: Sequence[str]) -> int | None:
    """The one column whose name is a usual one for weights."""
    for pattern in _WEIGHTS:
        found = {i for same in (str.lower, simple_name) for i in _matching(list(map(same, names)), pattern)}
        if len(found) == 1:
            return found.pop()
    return None


def split_unit(name: str) -> tuple[str, str | None]:
    """``onset_ms`` and ``onset (ms)`` as the name and the unit of time."""
    match = _UNIT.fullmatch(name)
    if match:
        return (match[1], (match[2] or match[3]).lower())
    return (name, None)


def is_time(name: object) -> bool:
    return bool(_TIME.fullmatch(simple_name(split_unit(str(name))[0])))


def time_column(names: Sequence[object]) -> int | None:
    """Of samples: among the first few, or the last unless that is the letter t."""
    if len(names) > 3 and len(str(names[len(names) - 1])) > 1:
        last = [len(names) - 1]
    else:
        last = []
    return next((j for j in (*range(min(len(names), 3)), *last) if is_time(names[j])), None)


def time_axis(names: Iterable[object]) -> str | None:
    """Among the names of an array's axes."""
    for pattern in (f"time.*|{_TIME.pattern}", "bins?|frames?|steps?|volumes?", "samples?"):
        for name in names:
            if re.fullmatch(pattern, simple_name(split_unit(str(name))[0])):
                return str(name)
    return None


def names_channels(labels: Sequence[object] | None) -> bool:
    """Whether labels are names or ids, and not times, counts or the stand-ins that programs make up."""
    if not labels:
        return False
    if _are_ids(labels):
        return True
    if not all(isinstance(label, str) for label in labels):
        return False
    if _are_visual_areas(labels):
        return True
    letters = {re.sub(r"[\W\d_]|(?<=\d)e(?=[-+\d])", "", str(label).casefold()) for label in labels}
    return any(not _NO_NAME.fullmatch(word) for word in letters)


def _are_ids(labels: Sequence[object]) -> bool:
    """Whether they are different whole numbers that go up and down, as times cannot."""
    numbers = []
    for key in map(label_key, labels):
        if not key.isdecimal():
            return False
        numbers.append(int(key))
    distinct = sorted(set(numbers))
    return len(distinct) == len(numbers) and numbers not in (distinct, distinct[::-1])


def _are_visual_areas(labels: Sequence[object]) -> bool:
    """Such as V1, V2 and V4. The stand-ins of R look the same, but leave no number out."""
    numbers = [int(match[1]) for label in labels if (match := re.fullmatch("V([0-9]+)", str(label)))]
    has_gap = any(second != first + 1 for first, second in pairwise(numbers))
    return has_gap and max(numbers) <= _LAST_VISUAL_AREA


def names_spread(name: object) -> bool:
    """Whether a word in a file's or a matrix's name marks a standard error, a p-value or the like."""
    return any(map(_SPREAD.fullmatch, re.split(r"[\W_]+", str(name).casefold())))


def is_trial(name: object) -> bool:
    return bool(_TRIAL.fullmatch(simple_name(name)))


def spike_columns(names: Sequence[object], certain: bool = False) -> tuple[int, int] | None:
    """The columns that the usual headers mark as neuron and time. `certain` ones can mean nothing else."""
    if len(names) < 50:
        times = [i for i, name in enumerate(names) if is_time(name)]
    else:
        times = []
    if len(times) == 1:
        simple = [simple_name(name) for name in names]
    else:
        simple = []
    # Letters such as i and t also name the columns of a matrix.
    for pattern in _NEURONS if (len(names) < 5 or "value" in simple) and not certain else _NEURONS[:1]:
        found = _matching(simple, pattern)
        if found and len({simple[i][:2] for i in found}) == len(found):
            return found[0], times[0]
    return None
