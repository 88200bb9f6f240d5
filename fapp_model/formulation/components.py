"""Components: products that others are made from."""

from fapp_model.formulation.given import Expr, Model, users
from fapp_model.formulation.routes import started


def add(m: Model) -> None:
    m.goes_into = users(m.products, m.given.parts)


def consumed(m: Model, c: str, t: int) -> Expr:
    """Units of component c that go into what is started or subcontracted in month t.

    consumed[c,t] = Σ_ij quantity[i,j,c] * started[i,j,t] + Σ_i quantity[i,c] * S[i,t]
    """
    return sum(m.given.part_quantity[i, j, c] * started(m, i, j, t) for i, j in m.goes_into[c])
