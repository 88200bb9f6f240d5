"""The order of the work: what the planner is waiting for comes first, and is shown at once."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fapp_model.api.desk.background import Work
from fapp_model.api.desk.edits import Edits, only_decisions
from fapp_model.api.desk.plans import Plans
from fapp_model.api.desk.reading import Reading
from fapp_model.api.desk.shown import Shown
from fapp_model.api.direct import record_solved
from fapp_model.api.steps.recording import write_report
from fapp_model.api.steps.request import digest
from fapp_model.case.decisions import decisions_of
from fapp_model.errors import InputError
from fapp_model.explain.what_if import with_base
from fapp_model.results.ranking import likely_choice
from fapp_model.results.run import Run


@dataclass(frozen=True)
class Question:
    """Some edits, to be planned in a variant, and other what-ifs to set beside them."""

    reading: Reading
    edits: Edits
    variant: str | None = None  # None: the approved one, or the recommended one
    compared: Mapping[str, Edits] = field(default_factory=dict)
    is_to_record: bool = False


def answer(question: Question, plans: Plans, work: Work, show: Callable[[Shown], None]) -> None:
    """Work the question out in full, and `show` it after each step. Known steps take no time."""
    reading, run = question.reading, question.reading.run(question.edits)
    variant = _variant(question, plans)
    base, others, refused = _beside(question, run)
    plans.keep([reading.run(()), base, run, *others.values()])

    def publish(draft: Run | None = None) -> None:
        solved = {name: plans.of(other) for name, other in others.items()}
        compared = {name: own for name, own in solved.items() if variant in own.variants}
        meeting = reading.meeting(draft or plans.of(run))
        before = plans.of(base) if question.edits else None
        show(Shown(meeting, variant, run.variants, question.edits, before, compared, refused,
                   is_draft=draft is not None))  # fmt: skip

    work.begin("Planning")
    if question.edits:
        plans.solve(base, [variant], base)
    plans.solve(run, [variant], base, meanwhile=publish)
    publish()
    work.begin("Trying the limits")
    plans.explain(run, variant)
    publish()
    for name, other in others.items():
        work.begin(f"Planning {name}")
        plans.solve(other, [variant], base)
        publish()
    for each in (run, base, *others.values()):
        work.begin("Working out the risk")
        plans.assess(each, [variant])
        publish()
    if not question.is_to_record:
        work.give_way()
    work.begin("Planning the other variants")
    plans.solve(run, run.variants, base)
    publish()
    work.begin("Working out their risk")
    plans.assess(run, run.variants)
    if _variant(question, plans) == variant:
        publish()
    else:  # another is recommended than was likely
        answer(question, plans, work, show)


def _variant(question: Question, plans: Plans) -> str:
    reading = question.reading
    base, run = reading.run(()), reading.run(question.edits)
    record = reading.meeting(base).record
    approved = record["variant"] if record and record["approved"] else None
    wanted = (question.variant, approved, plans.of(base).recommended)
    found = (name for name in wanted if name and name in run.variants)
    return next(found, likely_choice(run.variants, run.approved_before))


def _beside(question: Question, run: Run) -> tuple[Run, dict[str, Run], dict[str, str]]:
    """The base, the what-ifs to compare, and the faults of those that are not valid."""
    others, refused, freed = {}, {}, _approved_here(question)
    for name, edits in question.compared.items():
        try:
            others[name] = _like(run, question.reading, freed + edits)
        except InputError as error:
            refused[name] = str(error)
    return _like(run, question.reading, freed), others, refused


def _approved_here(question: Question) -> Edits:
    """Edits that free the decisions at hand, once an approval has put those into the base too."""
    base = question.reading.run(())
    record = question.reading.meeting(base).record
    held = set(decisions_of(base.case).rows()) if record and record["approved"] else set()
    freed = []
    for edit in only_decisions(question.edits):
        if months := [m for m in edit.months if (edit.name, edit.subject, m, edit.value) in held]:
            freed.append(replace(edit, months=tuple(months), value=None, reason=""))
    return tuple(freed)


def _like(run: Run, reading: Reading, edits: Edits) -> Run:
    """The run of other edits, with this run's variants. Only demand with a range is hedged."""
    if set(run.variants) <= set((other := reading.run(edits)).variants):
        return other
    key = digest(other.input_hash, run.variants)
    return replace(reading.prepared(edits), variants=run.variants, input_hash=key)


def record(question: Question, plans: Plans, work: Work) -> int:
    """Record the answered question as `fapp plan` would, with its report. Returns its number."""
    reading = question.reading
    run = plans.of(reading.run(question.edits))
    if run.run_id:
        return run.run_id
    if run.scenario:
        work.begin("Planning the base, to keep with the what-if")
        base = None
        with suppress(InputError):  # without the overrides, the case may not be valid
            plain = _like(run, reading, tuple(e for e in question.edits if not e.is_what_if))
            plans.solve(plain, run.variants, plain)
            plans.assess(plain, run.variants)
            base = plans.of(plain)
        run = with_base(run, base)
    work.begin("Recording")
    number = record_solved(reading.paths, [run], force=False)
    write_report(reading.paths, replace(run, run_id=number))
    return number
