"""The sheets of one plan. Each is made when it is first asked for."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from fapp_model.case.case import Case
from fapp_model.report.grid import capacity, flows, inputs
from fapp_model.report.grid.goods import Goods
from fapp_model.report.grid.lines import Blocks, Row
from fapp_model.results.plan import Plan

INPUTS = "inputs-"  # begins the name of a sheet of inputs


@dataclass(frozen=True, eq=False)
class Sheets:
    case: Case
    plan: Plan
    explained: bool = True
    _made: dict[str, list[Blocks]] = field(default_factory=dict)

    @cached_property
    def _makers(self) -> dict[str, tuple[str, Callable[[], Iterable[Blocks]]]]:
        case, plan, goods = self.case, self.plan, Goods(self.case, self.plan, self.explained)

        def products() -> Iterator[Blocks]:
            yield from [flows.total(goods)] if len(goods.network.products) > 1 else []
            yield flows.by_product(goods)

        def load() -> Iterator[Blocks]:
            yield capacity.resources(case, plan)
            yield from capacity.crews(case, plan)
            yield capacity.materials(case, plan)

        def of_inputs(table: str) -> Callable[[], Iterable[Blocks]]:
            return lambda: inputs.blocks_of(case, table)

        found: dict[str, tuple[str, Callable[[], Iterable[Blocks]]]] = {
            "products": ("Products", products)
        }
        if any(goods.group_of.values()):
            found["groups"] = "Groups", lambda: [flows.total(goods), flows.by_group(goods)]
        if case.sites.height:
            found["sites"] = "Sites", lambda: flows.by_site(goods)
        if case.demand_terms["customer"].count():
            found["customers"] = "Customers", lambda: flows.by_customer(goods)
        found["load"] = "Load", load
        found["actions"] = "To do", lambda: capacity.to_do(case, plan)
        found["money"] = "Profit", lambda: capacity.money(case, plan)
        for table, title in inputs.SHEETS.items():
            if getattr(case, table).height:
                found[INPUTS + table] = title, of_inputs(table)
        return found

    @property
    def titles(self) -> dict[str, str]:
        """The title of each sheet that the case has, by its name."""
        return {name: title for name, (title, _) in self._makers.items()}

    def blocks(self, sheet: str) -> list[Blocks]:
        if sheet not in self._makers:
            return []
        if sheet not in self._made:
            self._made[sheet] = [own for own in self._makers[sheet][1]() if own.titles]
        return self._made[sheet]

    def twin(self, sheet: str, kind: str) -> Blocks | None:
        """The sheet's blocks of one kind, which another plan's sheet may have too."""
        return next((own for own in self.blocks(sheet) if own.kind == kind), None)

    def row(self, row_id: str) -> Row | None:
        """The row with this id, if the case still has it."""
        try:
            sheet, kind, line, *names = json.loads(row_id)
            if (blocks := self.twin(sheet, kind)) is None:
                return None
            return Row(sheet, blocks, blocks.members[tuple(names)], blocks.by_name[line])
        except (KeyError, TypeError, ValueError):
            return None
