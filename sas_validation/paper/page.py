"""The page of claims, written from the experiments' records.

Records, tables and figures keep the paper's abbreviations. The page spells them out.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .outcome import Setup, markdown

Record = Mapping[str, Any]

TITLE = "# The paper's claims, checked"
ANSWERS = {True: "holds", False: "**does not hold**", None: "not checked on the recordings"}

_INTRODUCTION = """\
Singular angle similarity (SAS) comes from a paper by Albers, Kurth et al. (arXiv:2403.17687). This page has
that paper's claims in our words, each with the rule by which the code decides it. `sas-validation reproduce`
runs the experiments and writes the page."""

_TERMS = """\
## Terms

The *self-similarity* of a group is the mean score among its own matrices. Its *separation* from another group
is the effect size theta of those scores over its scores with the other group. Above 1, it counts as told
apart. For the Frobenius distance the sign is reversed, since a small distance means alike. A letter before a
claim names a panel of the figure.

SAS is set beside four other measures. Cosine similarity and the Frobenius distance compare entry by entry.
Centred kernel alignment (CKA in the figures) and the Procrustes measure allow for rotations.

The simulated matrices and graphs are those of `sas_validation.generators`. The figures and tables label them
as the paper does:"""

#: By the paper's abbreviation, the name and what it is.
_CLASSES = {
    "UC": ("uncorrelated", "independent normal entries"),
    "CC": ("correlated", "normal entries, each correlated with its neighbours"),
    "CB": ("block", "uncorrelated, but for one correlated block"),
    "SB": ("shuffled block", "the same, with its rows shuffled"),
    "DB": ("doubly shuffled block", "the same, with its rows and its columns shuffled"),
    "ER": ("random graph", "all connections are equally likely (Erdős and Rényi)"),
    "DCM": ("fixed degrees", "each node's number of connections is fixed (directed configuration model)"),
    "OC": ("one cluster", "a random graph with one densely connected group of nodes"),
    "TC": ("two clusters", "the same, with that group split in two"),
    "WS": ("small world", "a ring of neighbours, partly rewired (Watts and Strogatz)"),
    "BA": ("scale-free", "new nodes attach to well-connected ones (Barabási and Albert)"),
}
_MEASURES = {"sas": "SAS", "cka": "kernel alignment", "frobenius": "Frobenius", "procrustes": "Procrustes"}

#: By the start of a claim, why it does not hold at the paper's sizes. scores/checks.py gives the figures.
_REASONS = {
    "Kernel alignment and Procrustes separate": (
        "The claims on Procrustes fail because that measure, as the paper prints it, ignores the order of "
        "rows. So it cannot tell CB from SB. On transposed matrices it gives the paper's picture: CB "
        "separates from every class (theta 10.8 at least), SB does not separate from UC (-8.5), and CB is "
        "more like UC (0.521) than like SB (0.504)."
    ),
    "E: for WS": (
        "The self-similarity of WS is flat up to 300 nodes, and then falls far less than that of the other "
        "models. With 60 graphs of each size, it is 0.105, 0.102 and 0.086 at 100, 300 and 600 nodes "
        "(standard deviations of 0.012 to 0.014)."
    ),
    "A to C:": (
        "The first claim holds where the ties start from the centre or the low end. From the high end, 20 "
        "matrices a side give a theta of 1.3 with 70% of the values tied, and 0.6 with 80%."
    ),
    "Subsampled, DCM": (
        "The weakest separations of DCM are above 1 for five other draws of its degrees too: 1.4 to 1.7, "
        "against ER and WS."
    ),
}


def write_page(records: Sequence[Record]) -> str:
    """Return the page in Markdown."""
    key = [[f"*{name}*", meaning, label] for label, (name, meaning) in _CLASSES.items()]
    parts = [TITLE, _INTRODUCTION, *_count_claims(records), _TERMS, markdown(["name", "is", "label"], key)]
    for record in records:
        parts += map(_spell_out, _write_section(record))
    return "\n\n".join(parts) + "\n"


def _count_claims(records: Sequence[Record]) -> list[str]:
    every, rows = [], []
    for record in records:
        answers = [claim["holds"] for claim in record["claims"]]
        if answers:
            rows.append([record["title"], *(answers.count(answer) for answer in ANSWERS)])
        every += answers
    if not every:
        return []
    total = (
        f"Of {len(every)} claims, {every.count(True)} hold, {every.count(False)} do not, and "
        f"{every.count(None)} are not checked."
    )
    return [total, markdown(["experiment", "hold", "do not", "not checked"], rows)]


def _write_section(record: Record) -> list[str]:
    name, settings, claims = record["experiment"], record["settings"], record["claims"]
    is_reduced = settings["instances"] < Setup.instances
    method = f"{record['method']} Seed {settings['seed']}."
    if claims and is_reduced:
        method += " These are reduced sizes, at which a claim may fail for that reason alone."
    parts = [f"## {record['title']}", f"{method} [Figure]({name}.png), [table]({name}.csv)."]
    if claims:
        rows = [[c["statement"], c["rule"], _name_measures(c["figure"]), ANSWERS[c["holds"]]] for c in claims]
        parts.append(markdown(["claim", "rule", "our figure", "result"], rows))
    if not is_reduced:
        parts += _give_reasons(claims)
    if record["summary"]:
        parts.append(record["summary"])
    return parts


def _give_reasons(claims: Sequence[Record]) -> list[str]:
    failed = [claim["statement"] for claim in claims if claim["holds"] is False]
    reasons = []
    for start, reason in _REASONS.items():
        if any(statement.startswith(start) for statement in failed):
            reasons.append(f"{reason} These figures are from `python scores/checks.py` in the repository.")
    return reasons


def _name_measures(text: str) -> str:
    return re.sub(rf"\b({'|'.join(_MEASURES)})\b", lambda found: _MEASURES[found[0]], text)


def _spell_out(text: str) -> str:
    """A pair such as CB-SB becomes "*block* with *shuffled block*"."""
    label = "|".join(_CLASSES)
    text = re.sub(rf"\b({label})-({label})\b", r"\1 with \2", text)
    return re.sub(rf"\b({label})\b", lambda found: f"*{_CLASSES[found[0]][0]}*", text)
