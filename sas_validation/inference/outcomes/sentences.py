"""A comparison in plain words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ..._utils.axes import count_text
from ..._utils.errors import Message, Option
from ...nulls import NULLS
from ..stats.match import Baseline
from ..verdict import VERDICTS, reaches
from .settling import explain_wide_interval

OLD_MATCH = "Judged by version 0.2, whose match was higher for a model with less noise than the data."
ABOUT_GEOMETRY = (
    "A geometry is not judged by SAS. Each neuron's response over all conditions and bins is one sample, "
    "and no neurons are paired. The overlap of two neurons is the squared dot product of their centred and "
    "scaled responses, freed of trial noise by four folds of trials, less its mean under the null. The match "
    "is the mean overlap across the two sides, over the mean of the overlaps within each. Its interval comes "
    "from leaving out each neuron, or each session, in turn."
)
#: The baseline of a geometry, and its other null. It is no surrogate of matrices.
CONDITION_SHUFFLE = "condition_shuffle"


class Judged(Protocol):
    """What the sentences read of a `Comparison`."""

    @property
    def verdict(self) -> str: ...
    @property
    def passed(self) -> bool: ...
    @property
    def match(self) -> float | None: ...
    @property
    def match_interval(self) -> tuple[float, float] | None: ...
    @property
    def baselines(self) -> dict[str, Baseline]: ...
    @property
    def ceiling(self) -> float | None: ...
    @property
    def p_differs(self) -> float | None: ...
    @property
    def differs(self) -> bool: ...
    @property
    def scale(self) -> float | None: ...
    @property
    def scale_interval(self) -> tuple[float, float] | None: ...
    @property
    def is_within_scale(self) -> bool: ...
    @property
    def n_reference(self) -> int: ...
    @property
    def options(self) -> dict[str, Any]: ...
    @property
    def excess(self) -> Any: ...
    @property
    def geometry(self) -> Any: ...


def number(value: float | None, form: str = ".4f") -> str:
    if value is None:
        return "n/a"
    if float(format(value, form)) == 0:  # never -0.00
        return format(0.0, form)
    return format(value, form)


def span(interval: tuple[float, float] | None, form: str = ".2f") -> str:
    if interval is None:
        return "n/a"
    return f"{number(interval[0], form)} to {number(interval[1], form)}"


def joined(sentences: Sequence[str]) -> Message:
    """With a space between them, and the options that they suggest kept as such."""
    return Message(*[part for sentence in sentences for part in (" ", sentence)][1:])


def stands_for(baseline: str) -> str:
    """What a baseline has of the data, as a plural."""
    if baseline == CONDITION_SHUFFLE:
        return "time courses without tuning"
    return NULLS[baseline].stands_for


def name_null(c: Judged) -> str:
    null = c.options.get("null", "shuffle")
    if null in NULLS or null == CONDITION_SHUFFLE:
        return f"the {null} null"
    return f"the null ({null})"


def describe(c: Judged, name: str) -> Message:
    """The result of one condition."""
    if c.match is None:
        return Message(f"{name} {VERDICTS[c.verdict]}.")
    if c.verdict == "at null":
        return Message(f"{name} is not shown to have more of {_structure(c)} than {name_null(c)} has.")
    sentences = [*_weak_pass([c]), _share(c, name, c.match), _wide_interval(c)]
    sentences += [_baselines(c), _difference(c), _size(c)]
    return joined([sentence for sentence in sentences if sentence])


def describe_conditions(comparisons: Sequence[Judged], name: str, n_conditions: int) -> Message:
    """The result of several. Those of the `n_conditions` that could not be scored have no comparison."""
    matches = [c.match for c in comparisons if c.match is not None]
    above = sum(reaches(c.verdict, "above null") for c in comparisons)
    if not matches or not above:
        null = name_null(comparisons[0])
        return Message(f"{name} is above {null} in {above or 'none'} of {n_conditions} conditions.")
    counts = f"Of {n_conditions} conditions it is above the null in {above}"
    if any(c.baselines for c in comparisons):
        beyond = sum(all(x.beaten for x in c.baselines.values()) for c in comparisons if c.baselines)
        counts += f", beats the baselines in {beyond or 'none'},"
    counts += f" and differs from the data in {sum(c.differs for c in comparisons) or 'none'}."
    share = _share(comparisons[0], name, float(np.mean(matches)), has="has, on average,")
    unsettled = _wide_intervals(comparisons)
    return joined([*_weak_pass(comparisons), share, counts, *unsettled, *_sizes(comparisons)])


def _wide_interval(c: Judged) -> str | None:
    """For a match that reaches ``min_match``, while the lower end of its interval does not."""
    least, alpha = c.options.get("min_match"), c.options.get("alpha", 0.05)
    if c.geometry is None:
        return explain_wide_interval(c.excess, c.match_interval, least, alpha)
    if least is None or c.match is None or c.match_interval is None:
        return None
    if c.match_interval[0] < least <= c.match:
        return (
            f"Its match reaches {least:g}, but the interval is too wide to be sure of that. More neurons on "
            "either side would narrow it."
        )
    return None


def _wide_intervals(comparisons: Sequence[Judged]) -> list[str]:
    """That of the first condition which has one, if nothing else keeps the matches from ``min_match``."""
    least = comparisons[0].options.get("min_match")
    if least is None or any(c.match is None or c.match < least for c in comparisons):
        return []
    for c in comparisons:
        if sentence := _wide_interval(c):
            return [f"In one condition: {sentence}"]
    return []


def _size(c: Judged) -> Message | None:
    factor = c.options.get("max_scale")
    if c.scale is None and factor is None:
        return None
    if c.scale is None:
        return Message(
            "Its size cannot be set against the data's, as ", Option("max_scale", factor), " asks."
        )
    size = f"Its size is {number(c.scale, '.3g')} times the data's"
    if c.scale_interval is not None:
        size += f" ({span(c.scale_interval, '.3g')})"
    if c.is_within_scale:
        return Message(size, ".")
    return Message(size, ", which is not surely within ", Option("max_scale", factor), ".")


def _sizes(comparisons: Sequence[Judged]) -> list[Message]:
    """The range of the scale over conditions, and how many miss ``max_scale``."""
    sentences = []
    if scales := [c.scale for c in comparisons if c.scale is not None]:
        sentences.append(Message(f"Its size is {span((min(scales), max(scales)), '.3g')} times the data's."))
    if outside := sum(not c.is_within_scale for c in comparisons):
        asked = Option("max_scale", comparisons[0].options["max_scale"])
        sentences.append(
            Message(f"In {count_text(outside, 'condition')} it is not surely within ", asked, ".")
        )
    return sentences


def _structure(c: Judged) -> str:
    if c.geometry is not None:
        return "the geometry that the reference's neurons share"
    if c.ceiling is None:
        return "the reference's structure"
    return "the structure that the reference's matrices share"


def _share(c: Judged, name: str, match: float, has: str = "has") -> str:
    if c.ceiling is None:
        one = "subject"
        if c.n_reference == 1:
            one = "matrix"
        return (
            f"{name} {has} a likeness of {number(match, '.2f')} to this one reference {one}, from 0 for "
            f"{name_null(c)} to 1 for a copy."
        )
    return f"{name} {has} {number(100 * match, '.0f')}% of {_structure(c)} beyond {name_null(c)}."


def _weak_pass(comparisons: Sequence[Judged]) -> list[Message]:
    """A warning if a baseline itself reaches ``min_match``."""
    least = comparisons[0].options.get("min_match")
    baselines = [(x.match, name) for c in comparisons for name, x in c.baselines.items()]
    if least is None or not baselines or max(baselines)[0] < least:
        return []
    match, name = max(baselines)
    opening = "A pass would prove little"
    if all(c.passed for c in comparisons):
        opening = "This pass proves little"
    return [
        Message(
            f"{opening}, since the baseline of {stands_for(name)} has a match of {match:.2f} itself, "
            f"and {least:g} is asked: judge with ",
            Option("null", name),
            ".",
        )
    ]


def _baselines(c: Judged) -> str | None:
    """The strongest that the model does not beat, or else the strongest of all."""
    if not c.baselines:
        return None
    name = max(c.baselines, key=lambda name: (not c.baselines[name].beaten, c.baselines[name].match_of_mean))
    if c.baselines[name].beaten:
        return f"That is more than {stands_for(name)} explain."
    return f"That is not clearly more than {stands_for(name)} explain."


def _difference(c: Judged) -> str:
    if c.ceiling is None:
        return "Against one, it cannot be tested for a difference from the data."
    if c.p_differs is None:
        return "It is judged as one fixed prediction, and so is not tested for a difference from the data."
    if c.verdict == "indistinguishable":
        return "It could not be told from the data."
    if c.differs:
        return "It differs from the data."
    return "It is not shown to be like the data."
