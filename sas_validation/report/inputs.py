"""From whatever result a user holds to the plain data that is drawn or saved."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias, TypeGuard

from .._utils.errors import InputError, some
from .._utils.matrix import is_instance
from ..inference import Comparison, Entry, Results, Separability
from ..inference.outcomes.plot_data import Example

if TYPE_CHECKING:
    import pandas as pd

    from ..scores import M2MResult, SASScore, SuiteResult

Result: TypeAlias = "Results | Comparison | Entry | SASScore | SuiteResult | M2MResult"
#: What has a report and a methods paragraph: also the results of `separability` and `plan`.
Reportable: TypeAlias = "Result | Separability | pd.DataFrame"
#: The name of results that the user did not name.
UNNAMED = "SAS validation"


def as_results(result: Any) -> Results:
    if isinstance(result, Results):
        return result
    if isinstance(result, Entry):
        return Results(UNNAMED, (result,))
    if isinstance(result, Comparison):
        return Results(UNNAMED, (Entry("comparison", "prediction", None, result),))
    if hasattr(type(result), "results"):
        return result.results
    if getattr(result, "test", None) is not None and getattr(result, "model", None) is not None:
        from ..scores import SuiteResult

        return SuiteResult([result.test], [result.model], [[result]]).results
    if hasattr(type(result), "get_group") and hasattr(result, "tests"):  # from a stock sciunit.TestSuite
        from ..scores import SuiteResult

        by_model = result.values
        if result.transposed:
            by_model = by_model.T
        return SuiteResult(result.tests, result.models, by_model).results
    raise InputError(
        f"Expected the result of a suite, of a test or of compare, not a {type(result).__name__}."
    )


def as_comparison(result: object, condition: str | None) -> Comparison:
    if isinstance(result, Comparison):
        return result
    entries = as_results(result).entries
    scored = [entry for entry in entries if entry.comparison and condition in (None, entry.condition)]
    if len(scored) != 1 or scored[0].comparison is None:
        names = some(" / ".join(filter(None, (entry.model, entry.condition))) for entry in scored or entries)
        raise InputError(
            f"This plot shows one comparison, and there are {len(scored)} among {names}. Pass one model's "
            "score, and name its condition with condition=."
        )
    return scored[0].comparison


def as_comparison_of_matrices(result: object, condition: str | None) -> tuple[Comparison, Example]:
    """With its typical pair."""
    c = as_comparison(result, condition)
    if c.example is None:
        raise InputError(
            "This plot shows pairs of matrices, and a comparison of geometry has none. Use "
            "report.plot_geometry or report.plot_trajectories."
        )
    return c, c.example


def is_plan(result: Any) -> TypeGuard[pd.DataFrame]:
    """Whether it is the table that `plan` returns."""
    return is_instance(result, "pandas", "DataFrame") and "plan" in result.attrs


def is_model_to_model(results: Results) -> bool:
    """Such results have a test for each model that served as the reference."""
    return all(entry.test.startswith(f"{results.name} against ") for entry in results.entries)
