"""Whether a probability is wanted for its own sake, or as one point among many.

A computed law may be less accurate at a narrow corner, or far in its tail. One who asks for the
probability just there must be warned. An integral or a search that only passes by is not harmed,
and a warning would be false. An integral needs less still: a grid that smooths a small step keeps
the area under it, so the finest grids can be spared. The law may lie under limits, shifts and
mixtures, so the purpose of a call is kept here, and not handed down through all of them.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_POINTWISE = ContextVar("pointwise", default=False)
_LENGTH = ContextVar("length of an average", default=0.0)


@contextmanager
def _purpose(each_point: bool, length: float) -> Iterator[None]:
    tokens = _POINTWISE.set(each_point), _LENGTH.set(length)
    try:
        yield
    finally:
        _POINTWISE.reset(tokens[0])
        _LENGTH.reset(tokens[1])


@contextmanager
def pointwise(wanted: bool) -> Iterator[None]:
    """Within this block, or this decorated function, each point matters if `wanted`."""
    with _purpose(wanted, 0.0):
        yield


@contextmanager
def averaging(over: float = math.inf) -> Iterator[None]:
    """Within this, only averages matter: over cells of this length, or over a whole integral."""
    with _purpose(False, over):
        yield


@contextmanager
def searching() -> Iterator[None]:
    """Within this, points are passed by, but are as accurate as the search's caller needs."""
    with _purpose(False, averaged_over()):
        yield


def is_pointwise() -> bool:
    return _POINTWISE.get()


def averaged_over() -> float:
    """The length below which detail is not needed: zero, a grid's step, or inf for an integral."""
    return _LENGTH.get()


def is_integrating() -> bool:
    return _LENGTH.get() == math.inf
