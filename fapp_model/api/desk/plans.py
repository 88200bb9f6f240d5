"""Plans that are worked out a step at a time, and kept, so that no step is taken twice."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import wait
from dataclasses import replace

from fapp_model.api.steps.solving import solve_first
from fapp_model.results.plan import Plan, explain_all
from fapp_model.results.ranking import recommendation
from fapp_model.results.run import Run
from fapp_model.risk.draws import with_risk
from fapp_model.solver.compiling import programs_of
from fapp_model.solver.program import Program
from fapp_model.solver.solve import Solved, solve_variant
from fapp_model.workers import threads

_RECENT = 3  # runs that are kept besides those in use, for undoing
_PATIENCE = 0.15  # seconds of a search, after which a draft is made beside it
_BRIEFLY = {"mip_gap": 0.01, "time_limit": 0.4}


class Plans:
    """The solved variants of recent runs, by their inputs. A recorded run has its own."""

    def __init__(self) -> None:
        self._solved: dict[str, dict[str, Solved]] = {}

    def keep(self, runs: Iterable[Run]) -> None:
        """Forget all but these runs and a few recent ones."""
        wanted = {run.input_hash: self._own(run) for run in runs}
        others = [item for item in list(self._solved.items()) if item[0] not in wanted]
        self._solved = dict(others[-_RECENT:]) | wanted

    def _own(self, run: Run) -> dict[str, Solved]:
        return self._solved.setdefault(run.input_hash, {})

    def of(self, run: Run) -> Run:
        """The run with the plans that there are so far. Once it has all, it recommends one."""
        if run.run_id:
            return run
        own = self._own(run)
        plans = tuple(own[variant].plan for variant in run.variants if variant in own)
        is_done = len(plans) == len(run.variants) and not any(map(lacks_risk, plans))
        return replace(
            run,
            variants=tuple(plan.variant for plan in plans),
            plans=plans,
            recommended=recommendation(run.case, plans, run.approved_before) if is_done else None,
        )

    def solve(
        self,
        run: Run,
        variants: Sequence[str],
        base: Run,
        meanwhile: Callable[[Run], None] | None = None,
    ) -> None:
        """Solve what is missing. If a search goes on for long, `meanwhile` gets a draft of it."""
        own, starts = self._own(run), {v: s.basis for v, s in list(self._own(base).items())}
        if run.run_id or not (new := [name for name in variants if name not in own]):
            return
        programs = programs_of(run.case, run.variants)  # as `fapp plan` has them, ties included
        parts = {v: (run.case, v, programs[v], None, starts.get(v), False) for v in new}
        with threads() as workers:
            searches = workers.start("solve", solve_first, parts, str)
            if meanwhile and len(programs[new[0]].integer) and wait(searches, _PATIENCE).not_done:
                draft = _draft(run, new[0], programs[new[0]])
                if draft.exists and not searches[0].done():
                    meanwhile(replace(run, variants=(draft.variant,), plans=(draft,)))
            for search in searches:
                solved = search.result()
                own.setdefault(solved.plan.variant, solved)

    def explain(self, run: Run, variant: str) -> None:
        explain_all(plan for plan in self.of(run).plans if plan.variant == variant)

    def assess(self, run: Run, variants: Sequence[str]) -> None:
        # Those that have their figures come too, since a twin may share them.
        plans = [p for p in self.of(run).plans if p.variant in variants or not lacks_risk(p)]
        if run.run_id or not any(map(lacks_risk, plans)):
            return
        with threads() as workers:
            assessed = with_risk(run.case, plans, workers)
        own = self._own(run)
        own |= {plan.variant: replace(own[plan.variant], plan=plan) for plan in assessed}


def _draft(run: Run, variant: str, program: Program) -> Plan:
    """The best plan that a short search finds."""
    settings = {**run.case.settings, **_BRIEFLY}
    return solve_variant(replace(run.case, settings=settings), variant, program).plan


def lacks_risk(plan: Plan) -> bool:
    return plan.exists and not plan.risk_basis
