"""Finds `sql/` and `data/`: inside an installed wheel, beside the package in a clone."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

SQL = _ROOT / "sql"
EXAMPLES = _ROOT / "data"
