"""From whatever was given as ``null=`` to surrogates or to matrices."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .._utils.calling import is_model, plain
from .._utils.errors import InputError, Option, check_choice
from ..ensemble import Ensemble
from .surrogates import NULLS, Surrogates


def resolve_null(
    null: object,
    options: Mapping[str, object] | None,
    run: Callable[[Any], Ensemble],
    read: Callable[[Any], Ensemble],
) -> Surrogates | Callable[[], Ensemble]:
    """Surrogates of the reference, or a function that gets the null's own matrices.

    `run` draws them from a model or a generator, and `read` takes them from matrices or files, both as a
    prediction's would be.
    """
    if isinstance(null, str) and (null in NULLS or not _names_files(null)):
        check_choice("null", null, NULLS, "matrices, files, a function (matrix, rng) or a model")
        return Surrogates(null, options or {})
    if callable(null) and not is_model(null) and _takes_matrix(null):
        return Surrogates(null, options or {})
    if options:
        raise InputError("This null has no ", Option("null_options"), ": they are for Elephant's surrogates.")
    if is_model(null) or callable(null):
        return partial(run, null)
    return partial(read, null)


def _names_files(text: str) -> bool:
    return bool(text) and (not text.isidentifier() or Path(text).exists())


def _takes_matrix(function: Callable[..., object]) -> bool:
    """Whether it is a function (matrix, rng), as opposed to a generator (rng)."""
    try:
        signature = inspect.signature(function)
        signature.bind(None, None)
    except TypeError:
        return False
    except ValueError:  # built in, without a signature
        return True
    return next(iter(signature.parameters)) not in ("rng", "seed", "condition")


def describe_null(null: object) -> str:
    if is_model(null):
        return f"model {getattr(null, 'name', type(null).__name__)}"
    if isinstance(null, str) or callable(null):
        return plain(null)
    if isinstance(null, Ensemble) and null.name:
        return f"matrices {null.name}"
    return "matrices"
