"""A figure of the report, as SVG and as PDF."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from .._utils.glyphs import replace_missing_glyphs

FORMATS = ("svg", "pdf")
#: Text stays text that an editor can change, and the same figure gives the same bytes.
_SAVING = {
    "svg.fonttype": "none",
    "svg.hashsalt": "sas-validation",
    "svg.image_inline": True,
    "pdf.fonttype": 42,
}
_WITHOUT_DATE: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@dataclass(frozen=True)
class Picture:
    """A figure that is yet to be drawn."""

    #: For its file. It may hold a user's text.
    name: str
    caption: str
    #: Takes ``ax=``: one Axes, or as many as there are `columns`.
    draw: Callable[..., object]
    #: In inches.
    size: tuple[float, float]
    columns: int = 1

    def render(self, formats: Sequence[str] = FORMATS) -> dict[str, bytes]:
        """The content of a file of each format."""
        import matplotlib
        from matplotlib.figure import Figure

        figure = Figure(self.size, layout="constrained")
        self.draw(ax=figure.subplots(1, self.columns))
        files = {}
        with matplotlib.rc_context(_SAVING), warnings.catch_warnings():  # type: ignore[arg-type]
            # An SVG is shown in the viewer's fonts, which may well have what matplotlib's lacks.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            for suffix in sorted(formats, key=FORMATS.index):
                if suffix == "pdf":
                    replace_missing_glyphs(figure)
                stream = io.BytesIO()
                figure.savefig(stream, format=suffix, metadata=_WITHOUT_DATE[suffix])
                files[suffix] = stream.getvalue()
                figure.set_layout_engine("none")  # the next format needs no new layout
        return files
