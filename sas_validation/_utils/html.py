"""Small HTML tables for notebook display. Everything that goes in is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape

# Okabe-Ito colours, which stay apart for colour-blind readers.
VERDICT_COLOURS = {
    "indistinguishable": "#009E73",
    "above null": "#0072B2",
    "at null": "#D55E00",
    "no signal": "#999999",
}
NO_VERDICT_COLOUR = "#999999"
# These classes keep Jupyter's MathJax away from dollar signs in names.
_PLAIN_TEXT = 'class="tex2jax_ignore mathjax_ignore"'


@dataclass(frozen=True)
class Badge:
    """A cell whose hue follows the verdict and whose depth follows the match."""

    text: str
    verdict: str | None = None
    normalized: float | None = None


def _cell(value: object) -> str:
    if not isinstance(value, Badge):
        return f'<td style="text-align:left">{escape(str(value))}</td>'
    colour = VERDICT_COLOURS.get(value.verdict or "", NO_VERDICT_COLOUR)
    depth = round(35 + 75 * min(1.0, max(0.0, value.normalized or 0.0)))
    style = f"text-align:left;border-left:6px solid {colour};background:{colour}{depth:02x}"
    return f'<td style="{style}">{escape(value.text)}</td>'


def table(
    title: str,
    rows: Iterable[Sequence[object]],
    header: Sequence[str] = (),
    notes: Iterable[str] = (),
    lines: Iterable[str] = (),
    cautions: Iterable[str] = (),
) -> str:
    """`cautions` stand above the table, and `lines` and then `notes` below it."""
    above = "".join(f"<div>Caution: {escape(caution)}</div>" for caution in cautions)
    head = "".join(f'<th style="text-align:left">{escape(name)}</th>' for name in header)
    body = "".join(f"<tr>{''.join(map(_cell, row))}</tr>" for row in rows)
    below = "".join(f"<div>{escape(line)}</div>" for line in lines)
    if items := "".join(f"<li>{escape(note)}</li>" for note in notes):
        below += f"<ul>{items}</ul>"
    return (
        f"<div {_PLAIN_TEXT}><strong>{escape(title)}</strong>{above}"
        f'<table style="margin-left:0"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
        f"{below}</div>"
    )
