"""A meeting is shown whole people, and the hires add up to the workforce."""

from pathlib import Path

import pytest

from fapp_model import read_case, solve
from fapp_model.explain.people import headcount
from tests.support import demand_rows, write_case


def shown(folder, opening, demand):
    settings = {"opening_workforce": opening, "hours_per_worker": 100, "wage": 10}
    write_case(
        folder,
        settings=settings | {"hire_cost": 1, "layoff_cost": 1},
        products="product,price,labor_hours,holding_cost|A,10,1,5",
        forecast=demand_rows(A=demand),
    )
    case = read_case(folder)
    return {name: row.tolist() for name, row in headcount(case, solve(case, "point")).items()}


def test_small_hires_add_up_to_people(fapp):
    people = shown(Path("plant"), 5, [540, 580, 620, 660, 490])
    assert people["workforce"] == [5, 6, 6, 7, 5]
    assert (people["hired"], people["laid_off"]) == ([0, 1, 0, 1, 0], [0, 0, 0, 0, 2])
    lines = fapp("solve", "plant", "--variant", "point").out.splitlines()
    assert [line.split()[3] for line in lines if line.startswith("2027-")] == list("56675")


def test_a_workforce_that_is_never_one_person_is_not_rounded_away(tmp_path):
    assert shown(tmp_path, 0.2, [20, 40])["workforce"] == pytest.approx([0.2, 0.4])
