"""The names of options in messages: Python's, unless the caller has names of its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_OWN_NAMES: ContextVar[Mapping[str, str] | None] = ContextVar("own_names", default=None)


def named(option: str, usual: str | None = None) -> str:
    """What the caller calls this option, such as `--as-of` for `as_of`; or else the `usual`."""
    return (_OWN_NAMES.get() or {}).get(option, usual or option)


@contextmanager
def naming(own_names: Mapping[str, str]) -> Iterator[None]:
    """Messages made in the block use these names in place of Python's."""
    token = _OWN_NAMES.set(own_names)
    try:
        yield
    finally:
        _OWN_NAMES.reset(token)
