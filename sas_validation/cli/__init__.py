"""The command ``sas-validation``. It imports the rest of the package only as a command needs it."""

from __future__ import annotations

import os
import shlex
import sys
import warnings
from collections.abc import Sequence

from .._utils.errors import InputError, SASWarning
from .output import BAD_INPUT, INTERRUPTED, complain
from .parser import make_parser

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = sys.argv[1:]
    if argv is not None:
        words = list(argv)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = vars(make_parser().parse_args(words))
    arguments["command"] = shlex.join(["sas-validation", *words])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", SASWarning)  # each is printed as a note
            return arguments["run"](arguments)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return INTERRUPTED
    except (InputError, ImportError, OSError) as error:
        complain(error)
    except MemoryError:
        complain("The memory ran out. Use fewer matrices, or score the leading components with --rank 20.")
    except KeyboardInterrupt:
        print("sas-validation: interrupted", file=sys.stderr)
        return INTERRUPTED
    except Exception as error:  # Python's own exit status, 1, would read as a verdict
        if sys.flags.dev_mode:
            raise
        complain(
            f"{type(error).__name__}: {error}. This was not foreseen; python -X dev -m sas_validation shows "
            "where."
        )
    return BAD_INPUT
