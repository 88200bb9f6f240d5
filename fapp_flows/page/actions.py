"""What the page's buttons and keys do: each is one call of the desk."""

from collections.abc import Callable, Sequence

from pydantic import BaseModel

from fapp_flows.page.session import Session
from fapp_model.api.desk import asking, deciding, dropping, starting
from fapp_model.api.desk.cells import Cell
from fapp_model.api.desk.desk import Desk
from fapp_model.api.desk.saved import Outdated
from fapp_model.errors import FappError


class Action(BaseModel):
    """The fields of any action. `desk`, `revision`, `hash` and `seen` say what the tab last saw."""

    desk: str = ""
    revision: int = -1
    hash: str = ""
    seen: str = ""
    cells: list[Cell] = []
    positions: list[int] | None = None
    names: list[str] = []
    name: str = ""
    text: str = ""
    reason: str = ""
    point: bool = False
    run: int = 0
    variant: str = ""
    by: str = ""
    note: str = ""

    @property
    def signature(self) -> deciding.Signature:
        return deciding.Signature(self.by, self.note, self.seen)


def _approve(desk: Desk, a: Action) -> Sequence[str] | None:
    if a.run:
        return deciding.approve(desk, a.run, a.variant, a.signature)
    deciding.record(desk, a.hash, a.variant, a.signature)
    return None


_OF_THE_DESK: dict[str, Callable[[Desk, Action], Sequence[str] | None]] = {
    "type": lambda desk, a: asking.type_over(desk, a.revision, a.cells, a.reason, a.point),
    "scale": lambda desk, a: asking.scale(desk, a.revision, a.cells, a.text, a.reason),
    "reset": lambda desk, a: asking.reset(desk, a.revision, a.cells),
    "override": lambda desk, a: asking.override(desk, a.revision, a.text),
    "resolve": lambda desk, a: asking.resolve(desk, a.revision),
    "remove": lambda desk, a: asking.remove(desk, a.revision, a.positions),
    "undo": lambda desk, a: asking.undo(desk, a.revision),
    "redo": lambda desk, a: asking.undo(desk, a.revision, redo=True),
    "save": lambda desk, a: asking.save(desk, a.revision, a.name),
    "take-up": lambda desk, a: asking.take_up(desk, a.revision, a.name),
    "delete": lambda desk, a: asking.delete(desk, a.revision, a.name),
    "compare": lambda desk, a: desk.choose(compared=a.names),
    "variant": lambda desk, a: desk.choose(variant=a.variant),
    "go-on": lambda desk, _: desk.choose(),
    "cancel": lambda desk, _: desk.cancel(),
    "read-again": lambda desk, _: desk.look(anyway=True),
    "own-forecast": lambda desk, _: dropping.use_own(desk),
    "record": lambda desk, a: deciding.record(desk, a.hash, a.variant, None),
    "approve": _approve,
    "withdraw": lambda desk, a: deciding.withdraw(desk, a.run, False, a.signature),
    "withdraw-approval": lambda desk, a: deciding.withdraw(desk, a.run, True, a.signature),
}


def act(session: Session, name: str, action: Action) -> Sequence[str]:
    """Do it, and return what there is to say."""
    if name in ("example", "open"):
        _open(session, name, action.name)
        return []
    if action.desk != (desk := session.opened).id:
        raise Outdated("Another tab has opened another case, so this was not done.")
    if name in ("use-forecast", "discard-forecast"):
        if not session.dropped or session.dropped.parent.name != action.name:
            raise Outdated("Another tab has dropped another file, so this was not done.")
        if name == "use-forecast":
            dropping.use(desk, session.dropped)
        session.forget_dropped()
        return []
    if name not in _OF_THE_DESK:
        raise FappError("There is no such action.")
    return _OF_THE_DESK[name](desk, action) or []


def _open(session: Session, kind: str, name: str) -> None:
    """Open one of those that the page offers. The name only picks among them, and is no path."""
    found = {path.name: path for path in starting.cases_in(session.folder)}
    if kind == "example":
        session.open(starting.new_example(name, session.folder))
    elif name in found:
        session.open(found[name])
    else:
        raise FappError("That case is no longer there.")
