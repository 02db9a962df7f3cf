"""The site. `make docs` builds it from the top of the repository, so that links work as they do on GitHub."""

import inspect
from dataclasses import is_dataclass
from pathlib import Path

from sphinx.util.inspect import stringify_signature

from sas_validation import __version__

project, release = "sas-validation", __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "docs/index"
CONTENTS = {
    "Start": ["docs/index", "docs/concepts", "scores/README"],
    "Data and models": ["docs/files", "docs/activity", "docs/datasets", "capabilities/README"],
    "Tasks": ["docs/geometry", "docs/studies", "docs/groups", "docs/suites", "docs/reports"],
    "Worked studies": [
        "notebooks/hopf_scan",
        "notebooks/distance_rule",
        "notebooks/reach_geometry",
        "notebooks/spiking_populations",
        "notebooks/mouse_strains",
        "notebooks/v1_trials",
    ],
    "Reference": [
        "docs/api",
        "docs/command",
        "docs/method",
        "docs/error_rates",
        "scores/paper/claims",
        "docs/performance",
        "docs/upgrading",
        "CONTRIBUTING",
    ],
}
include_patterns = [
    "docs/*.md",
    "docs/generated/*.rst",  # autosummary writes one for each name in api.md
    "notebooks/*.ipynb",
    "scores/**.md",
    "capabilities/*.md",
    "CONTRIBUTING.md",
]
templates_path = [str(Path(__file__).with_name("templates"))]

myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests run the notebooks, and hold them to their stored output
default_role = "py:obj"
autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False
autodoc_typehints = "signature"
maximum_signature_line_length = 90
napoleon_custom_sections = [("Attributes", "params_style")]  # which allows several names on a line
napoleon_use_param = napoleon_use_rtype = napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"{project} {release}"
html_extra_path = ["index.html"]
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False


def add_contents(app, page, source):
    """Here, since GitHub would show the directives as code."""
    if page == root_doc:
        for caption, pages in CONTENTS.items():
            listed = "".join(f"/{name}\n" for name in pages).replace(f"/{root_doc}", "self")
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{listed}```\n"


def as_written(app, what, name, thing, options, signature, returned):
    """With the names of type aliases, where autodoc would spell them out. Users do not construct results."""
    if not signature or what not in ("class", "exception", "function", "method"):
        return None
    if what == "exception" or (is_dataclass(thing) and ".generators." not in name):
        return "", None
    own = inspect.signature(thing)
    own = own.replace(parameters=[x for x in own.parameters.values() if x.name not in ("self", "cls")])
    signature, _, returned = stringify_signature(own, unqualified_typehints=True).partition(" -> ")
    return signature, None if what == "class" else returned


def setup(app):
    app.connect("autodoc-process-signature", as_written)
    app.connect("source-read", add_contents)
