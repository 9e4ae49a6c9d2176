"""Whether a probability is wanted for its own sake, or as one point among many.

A computed law may be less accurate at a narrow corner, or far in its tail. One who asks for the
probability just there must be warned. An integral or a search that only passes by is not harmed,
and a warning would be false. An integral needs less still: a grid that smooths a small step keeps
the area under it, so the finest grids can be spared. The law may lie under limits, shifts and
mixtures, so the purpose of a call is kept here, and not handed down through all of them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_POINTWISE = ContextVar("pointwise", default=False)
_AVERAGING = ContextVar("averaging", default=False)


@contextmanager
def _purpose(each_point: bool, on_average: bool) -> Iterator[None]:
    tokens = _POINTWISE.set(each_point), _AVERAGING.set(on_average)
    try:
        yield
    finally:
        _POINTWISE.reset(tokens[0])
        _AVERAGING.reset(tokens[1])


@contextmanager
def pointwise(wanted: bool) -> Iterator[None]:
    """Within this block, or this decorated function, each point matters if `wanted`."""
    with _purpose(wanted, False):
        yield


@contextmanager
def averaging() -> Iterator[None]:
    """Within this, probabilities are only integrated, or only guide an integral."""
    with _purpose(False, True):
        yield


@contextmanager
def searching() -> Iterator[None]:
    """Within this, points are passed by, but are as accurate as the search's caller needs."""
    with _purpose(False, is_averaging()):
        yield


def is_pointwise() -> bool:
    return _POINTWISE.get()


def is_averaging() -> bool:
    return _AVERAGING.get()
