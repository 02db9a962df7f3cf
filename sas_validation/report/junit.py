"""Results as JUnit XML, which continuous-integration services show."""

from __future__ import annotations

import re
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ..inference import Entry
from ..inference.outcomes.display import Standing
from .files import check_target, write_atomically
from .inputs import Result, as_results

JUNIT_START = '<?xml version="1.0" encoding="utf-8"?>\n<!-- sas-validation results -->\n'
#: XML cannot hold these in any spelling, or reads them back as others.
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def write_junit(
    result: Result, path: str | PathLike[str], *, overwrite: bool = False, reword: Callable[[str], str] = str
) -> Path:
    """Write JUnit XML with a case for each test and model. The file is written whole or not at all.

    A case has the reason of a failure, and the notes. `reword` is applied to each of those. An earlier such
    file is replaced. Any other file is kept, unless `overwrite` is set.

    Returns
    -------
    pathlib.Path
    """
    results = as_results(result)
    root = Element("testsuites", name=_as_text(results.name))
    for test, entries in results.by_test().items():
        suite = ElementTree.SubElement(root, "testsuite", name=_as_text(test))
        for model in dict.fromkeys(entry.model for entry in entries):
            own = tuple(entry for entry in entries if entry.model == model)
            suite.append(_make_case(test, Standing(model, own), reword))
        _count_cases(suite)
        suite.set("skipped", str(len(suite.findall("testcase/skipped"))))
    _count_cases(root)
    ElementTree.indent(root)
    text = JUNIT_START + ElementTree.tostring(root, encoding="unicode") + "\n"
    return write_atomically(check_target(path, JUNIT_START, overwrite), text)


def _count_cases(element: Element) -> None:
    for name, tag in (("tests", "testcase"), ("failures", "failure"), ("errors", "error")):
        element.set(name, str(len(element.findall(f".//{tag}"))))


def _make_case(test: str, standing: Standing, reword: Callable[[str], str]) -> Element:
    case = Element("testcase", classname=_as_text(test), name=_as_text(standing.model))
    details = _as_text("\n".join(_list_details(standing, reword)))
    unmet = [entry for entry in standing.entries if not entry.passed]
    if unmet:
        statuses = {entry.status for entry in unmet}
        tag = "failure"
        if "error" in statuses:
            tag = "error"
        elif statuses <= {"n/a", "other"}:
            tag = "skipped"
        reason = _as_text(_give_reason(unmet, reword))
        ElementTree.SubElement(case, tag, message=reason).text = details
    ElementTree.SubElement(case, "system-out").text = details
    return case


def _give_reason(unmet: list[Entry], reword: Callable[[str], str]) -> str:
    """Each reason once, with the conditions that it holds in."""
    conditions: dict[str, list[str]] = {}
    for entry in unmet:
        reason = reword(entry.message) or entry.status
        if entry.comparison is not None:
            reason = f"{entry.verdict} (needs {entry.comparison.shortfall(entry.require)})"
        conditions.setdefault(reason, [])
        if entry.condition is not None:
            conditions[reason].append(entry.condition)
    reasons = []
    for reason, names in conditions.items():
        if names:
            reason = f"In {', '.join(names)}: {reason}"
        reasons.append(reason)
    return "; ".join(reasons)


def _list_details(standing: Standing, reword: Callable[[str], str]) -> list[str]:
    lines = [reword(standing.summary())]
    for entry in standing.entries:
        if (c := entry.comparison) is None:
            continue
        if entry.condition is not None:
            lines.append(f"In {entry.condition}:")
        lines += filter(None, [c.compared, c.figures(), c.where()])
        lines += [f"note: {reword(note)}" for note in c.notes]
    return lines


def _as_text(text: str) -> str:
    """With control characters spelt as Python does."""
    return _NOT_IN_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
