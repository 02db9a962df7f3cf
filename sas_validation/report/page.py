"""One self-contained HTML page from a result, and its figures as files."""

from __future__ import annotations

import base64
import re
from dataclasses import replace
from importlib import resources
from os import PathLike
from pathlib import Path
from typing import Literal

from .._utils.errors import InputError, Option, check_choice
from .._utils.html import NO_VERDICT_COLOUR, VERDICT_COLOURS
from .._utils.progress import counted
from ..inference import Separability
from .contents import Contents
from .figures import FORMATS, Picture
from .files import check_target, write_atomically
from .inputs import Reportable, as_results, is_plan
from .page_of_groups import gather_groups
from .page_of_models import gather_models
from .page_of_plan import gather_plan

HTML_START = "<!DOCTYPE html>\n<!-- sas-validation report -->"
_MEDIA_TYPES = {"svg": "image/svg+xml", "pdf": "application/pdf"}
_PIXELS_PER_INCH = 100


def write_html(
    result: Reportable,
    path: str | PathLike[str],
    *,
    title: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Write a report that needs no other file, no network and no scripts.

    Each of its figures can be saved from the page as SVG or PDF. An earlier report is replaced. Any other
    file is kept, unless `overwrite` is set.

    Returns
    -------
    pathlib.Path
    """
    import jinja2

    contents, target = _gather(result), check_target(path, HTML_START, overwrite)
    if title:
        contents = replace(contents, title=title)
    images = {}
    for stem, picture in counted(_name_files(contents).items(), "Drawing"):
        addresses = {suffix: _as_address(data, suffix) for suffix, data in picture.render().items()}
        images[picture] = {"stem": stem, "width": round(_PIXELS_PER_INCH * picture.size[0]), **addresses}
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(resources.files(__package__).joinpath("page.html").read_text("utf-8"))
    page = template.render(
        page=contents, images=images, colour=lambda verdict: VERDICT_COLOURS.get(verdict, NO_VERDICT_COLOUR)
    )
    return write_atomically(target, page)


def write_figures(
    result: Reportable,
    folder: str | PathLike[str],
    *,
    format: Literal["svg", "pdf"] = "svg",
    overwrite: bool = False,
) -> list[Path]:
    """Write each figure of the report into `folder`, with text that a drawing program can edit.

    You may have edited an earlier figure, so a file with other content is kept unless `overwrite` is set.

    Returns
    -------
    list of pathlib.Path
    """
    check_choice("format", format, FORMATS)
    files = {}
    for stem, picture in counted(_name_files(_gather(result)).items(), "Drawing"):
        target = check_target(Path(folder, f"{stem}.{format}"), "", overwrite)
        files[target] = picture.render([format])[format]
        if target.is_file() and not overwrite and target.read_bytes() != files[target]:
            raise InputError(
                f"{target} exists, and is another figure. Choose another folder, or use ",
                Option("overwrite", True),
                ".",
            )
    return [write_atomically(target, data) for target, data in files.items()]


def _gather(result: object) -> Contents:
    if isinstance(result, Separability):
        return gather_groups(result)
    if is_plan(result):
        return gather_plan(result)
    return gather_models(as_results(result))


def _name_files(contents: Contents) -> dict[str, Picture]:
    """The figures by a file name of their own, without a suffix. A user's text in it cannot name a folder."""
    named: dict[str, Picture] = {}
    for picture in contents.pictures():
        stem = first_choice = re.sub(r"\W+", "-", picture.name.casefold())[-60:].strip("-")
        count = 1
        while stem in named:
            count += 1
            stem = f"{first_choice}-{count}"
        named[stem] = picture
    return named


def _as_address(data: bytes, suffix: str) -> str:
    return f"data:{_MEDIA_TYPES[suffix]};base64,{base64.b64encode(data).decode()}"
