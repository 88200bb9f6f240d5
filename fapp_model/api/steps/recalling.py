"""The last base that was solved, which one what-if after another needs again.

Copies are kept, since a caller may change the run that it gets.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fapp_model.caching import is_same
from fapp_model.case.case import Case, copied
from fapp_model.results.plan import Plan, amended
from fapp_model.results.run import Run
from fapp_model.risk.draws import with_risk
from fapp_model.solver.solve import Solved
from fapp_model.workers import Workers


@dataclass
class _Base:
    input_hash: str
    case: Case
    solved: Sequence[Solved]
    assessed: Sequence[Plan] = ()


_LAST: list[_Base] = []  # at most one


def remember(run: Run, solved: Sequence[Solved]) -> None:
    copies = [replace(item, plan=amended(item.plan)) for item in solved]
    _LAST[:] = [_Base(run.input_hash, copied(run.case), copies)]


def recall(run: Run) -> Sequence[Solved] | None:
    """The run's variants, if it is the last one remembered."""
    return last.solved if (last := _last(run)) else None


def _last(run: Run) -> _Base | None:
    # The hash tells runs apart only within one workspace, so the cases are compared too.
    same = (b for b in _LAST[:] if b.input_hash == run.input_hash and is_same(b.case, run.case))
    return next(same, None)


def assessed(run: Run, workers: Workers) -> tuple[Plan, ...]:
    """The run's plans with their risk figures, which the last base may have had already."""
    if (last := _last(run)) and last.assessed and run.scenario:
        return tuple(last.assessed)
    plans = with_risk(run.case, run.plans, workers)
    if last:
        last.assessed = list(map(amended, plans))
    return plans
