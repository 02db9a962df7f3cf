"""Judging a model in the tests of a suite, with one set of runs for those that need the same."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any

from ..inference.sides.realisations import Order, realise
from .base import SASTest

#: A subclass that has its own version of one of these may change the model, or how it is run.
_STEPS = ("judge", "_judge", "validate_observation", "condition_model", "generate_prediction")


class Sharing:
    """When a test runs a model, the later tests that would make the same calls read the same output.

    They keep only their own matrices until their turn. A test of someone else's, or a hook, may change a
    model. So nothing is shared across one.
    """

    def __init__(
        self, tests: Sequence[Any], is_meant_for: Callable[[Any, Any], bool], has_hooks: bool
    ) -> None:
        self._tests, self._is_meant_for, self._has_hooks = tests, is_meant_for, has_hooks
        #: By the place of a test and the identity of a model: the filled order of each condition.
        self._filled: dict[tuple[int, int], dict[Any, Order]] = {}

    def judge(self, place: int, model: Any, stop_on_error: bool, deep_error: bool) -> Any:
        """Return the model's score in the test at this place."""
        test = self._tests[place]
        if self._has_hooks or not _can_share(test):
            # With skip_incapable=True, SciUnit's own tests would run an incapable model.
            return test.judge(model, skip_incapable=False, stop_on_error=stop_on_error, deep_error=deep_error)
        test._refresh()

        def score() -> Any:
            if (place, id(model)) not in self._filled:
                self._run(place, model)
            orders = self._filled.pop((place, id(model)))
            for order in orders.values():
                if order.error is not None:  # its other conditions may not have been run
                    raise order.error
            prediction = test._one_or_all({condition: x.deliver() for condition, x in orders.items()})
            return test._score_prediction(model, prediction)

        return test._judged(model, score, stop_on_error or deep_error)

    def _run(self, first: int, model: Any) -> None:
        """Run the model for this test and for those that follow it."""
        alike = defaultdict(list)
        for place in takewhile(lambda i: _is_ours(self._tests[i]), range(first, len(self._tests))):
            test = self._tests[place]
            if _can_share(test) and self._is_meant_for(test, model) and test.check_capabilities(model, True):
                test._refresh()
                orders = self._filled[place, id(model)] = test._engine.order_runs(model.name)
                for order in orders.values():
                    alike[order.calls].append((place, order))
        failed = set()
        for members in alike.values():
            if wanted := [order for place, order in members if place not in failed]:
                realise(model, wanted)
            failed |= {place for place, order in members if order.error is not None}


def _is_ours(test: Any) -> bool:
    if not isinstance(test, SASTest) or set(_STEPS) & set(vars(test)):
        return False
    modules = (getattr(getattr(type(test), name), "__module__", "") for name in _STEPS)
    return all(module.startswith(("sas_validation.", "sciunit.")) for module in modules)


def _can_share(test: Any) -> bool:
    """Tests between models and tests of geometry draw from other random streams."""
    cls = type(test)
    return (
        _is_ours(test)
        and cls.judge is SASTest.judge
        and cls.generate_prediction is SASTest.generate_prediction
    )
