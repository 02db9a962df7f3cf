"""Suite files: tests and models in TOML. docs/suites.md describes them."""

from .building import SuiteFile, read_suite_file
from .tables import in_toml_words

__all__ = ["SuiteFile", "in_toml_words", "read_suite_file"]
