"""The last base that was solved, which one what-if after another needs again."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

from fapp_model.caching import is_same
from fapp_model.results.plan import Plan
from fapp_model.results.run import Run
from fapp_model.risk.draws import with_risk
from fapp_model.solver.solve import Solved
from fapp_model.workers import Workers

_LAST: list[tuple[Run, Sequence[Solved]]] = []  # at most one
_ASSESSED: WeakKeyDictionary[Plan, tuple[Plan, ...]] = WeakKeyDictionary()  # by a run's first plan


def remember(run: Run, solved: Sequence[Solved]) -> None:
    _LAST[:] = [(run, solved)]


def recall(run: Run) -> Sequence[Solved] | None:
    """The run's variants, if it is the last one remembered."""
    return next((solved for last, solved in _LAST[:] if _is_same(last, run)), None)


def _is_same(first: Run, second: Run) -> bool:
    # The hash tells runs apart only within one workspace, so the cases are compared too.
    return first.input_hash == second.input_hash and is_same(first.case, second.case)


def assessed(run: Run, workers: Workers) -> tuple[Plan, ...]:
    """The run's plans with their risk figures, which those that were recalled may have had."""
    key = next((plan for plan in run.plans if plan.exists), None)
    if key is None:
        return run.plans
    if key not in _ASSESSED:
        _ASSESSED[key] = with_risk(run.case, run.plans, workers)
    return _ASSESSED[key]
