"""Keeping characters that the font lacks out of a figure, since matplotlib would warn of each."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from matplotlib.text import Text


def replace_missing_glyphs(figure: Figure) -> None:
    """Put a question mark for each character that none of a text's fonts can draw."""
    from matplotlib.text import Text

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):  # their labels are made anew whenever they are drawn
            labels = axis.get_ticklabels()
            drawable = [_make_drawable(label) for label in labels]
            if drawable != [label.get_text() for label in labels]:
                axis.set_ticks(axis.get_ticklocs(), drawable)
    for text in figure.findobj(Text):
        text.set_text(_make_drawable(text))


def _make_drawable(text: Text) -> str:
    from matplotlib import font_manager

    if text.get_text().isascii():
        return text.get_text()
    fonts = []
    for family in text.get_fontfamily():
        properties = text.get_fontproperties().copy()
        properties.set_family(family)
        fonts.append(font_manager.get_font(font_manager.findfont(properties)))

    def can_draw(character: str) -> bool:
        return character.isascii() or any(font.get_char_index(ord(character)) for font in fonts)

    return "".join(character if can_draw(character) else "?" for character in text.get_text())
