"""What callers pass in and get back: checks on arguments, scalars against arrays, warnings."""

import inspect
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Function: TypeAlias = Callable[[Array], Array]
FloatOrArray: TypeAlias = Any  # a float for a scalar argument, an array for a list or an array
Seed: TypeAlias = int | np.random.Generator | None

_SUM_ROUNDING = 1e-9  # a chosen margin: probabilities may miss a sum of 1 by this much
_SUM_ROUNDING_32 = 1e-6  # and by this much as float32, which keeps seven digits

# The lists of `collected_doubts` that are open.
_DOUBTS: ContextVar[tuple[list[str], ...]] = ContextVar("doubts", default=())


class AccuracyWarning(UserWarning):
    """A numerical method fell short of its usual accuracy; the message says by how much.

    You still get a number, but do not trust all its digits. The message also says what to try. Each
    page of the manual, such as `docs/premiums-and-measures.md`, lists when it is issued.

    Examples
    --------
    To stop at such a result, turn the warning into an error:

    >>> import warnings
    >>> from risktheory import Poisson
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", AccuracyWarning)
    ...     try:
    ...         Poisson(mean=1000).mgf(1)
    ...     except AccuracyWarning as warning:
    ...         print(warning)
    This mgf is finite but too large for a float. Use log_mgf.
    """


def warn_inaccurate(message: str) -> None:
    """Issue an AccuracyWarning that points at the user's own line."""
    for doubts in _DOUBTS.get():
        doubts.append(message)
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith(("risktheory", "functools")):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, AccuracyWarning, stacklevel=level)


@contextmanager
def collected_doubts() -> Iterator[list[str]]:
    """The messages of the warnings issued within this block, even those that are silenced."""
    doubts: list[str] = []
    token = _DOUBTS.set((*_DOUBTS.get(), doubts))
    try:
        yield doubts
    finally:
        _DOUBTS.reset(token)


def number(name: str, value: object, *, infinite: bool = False) -> float:
    """One real number, finite unless `infinite` allows otherwise."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name} must be a single number, not {value!r}.")
    result = float(value)
    if math.isnan(result):
        raise ValueError(f"{name} is NaN (not a number). Check the calculation that produced it.")
    if math.isinf(result) and not infinite:
        raise ValueError(f"{name} must be finite, not {result}.")
    return result


def positive(name: str, value: object, *, infinite: bool = False) -> float:
    result = number(name, value, infinite=infinite)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {result:g}.")
    return result


def non_negative(name: str, value: object, *, infinite: bool = False) -> float:
    result = number(name, value, infinite=infinite)
    if result < 0:
        raise ValueError(f"{name} must be zero or more, not {result:g}.")
    return result


def whole(name: str, value: object, *, least: int = 0, most: float = math.inf) -> int:
    result = number(name, value)
    if not result.is_integer() or result < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, not {result:g}.")
    if result > most:
        raise ValueError(f"{name} can be at most {most:,.0f}, not {result:,.0f}.")
    return int(result)


def numbers(name: str, values: ArrayLike) -> Array:
    """Any shape of real numbers, none of them NaN."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = given.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a number or numbers, not {values!r:.60}.") from None
    if np.isnan(array).any():
        raise ValueError(f"{name} contains NaN (a missing value). Remove or replace it.")
    return array


def finite_list(name: str, values: ArrayLike) -> Array:
    """A list whose places matter, so that a masked entry cannot simply be left out."""
    if np.ma.is_masked(values):
        raise ValueError(
            f"{name} has masked entries. Leave them out with .compressed(), together with whatever "
            "belongs to them, or replace them with .filled(value)."
        )
    array = numbers(name, values)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"{name} must be a flat list with at least one number in it.")
    if np.isinf(array).any():
        raise ValueError(f"{name} must be finite, but contains inf.")
    return array


def sample(name: str, values: ArrayLike) -> Array:
    """Observations, without those that are masked."""
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 1:
        if values.size and not values.count():
            raise ValueError(f"{name} has no observations left: every entry is masked.")
        values = values.compressed()
    return finite_list(name, values)


def _as_printed(values: Any) -> Any:
    """float32(0.99) holds 0.99000001, which lies past a jump at 0.99. Read it as it prints."""
    if isinstance(values, list | tuple):
        if set(map(type, values)) <= {float, int, np.float64}:
            return values
        return [_as_printed(each) for each in values]
    if hasattr(values, "__array__"):
        array = np.asanyarray(values)
        if array.dtype in (np.float16, np.float32):
            return array.astype(str).astype(float)
    return values


def levels(name: str, values: ArrayLike, *, ends: bool = True) -> Array:
    """Probabilities between 0 and 1, the `ends` included or not."""
    array = numbers(name, _as_printed(values))
    wrong = array[(array < 0) | (array > 1) if ends else (array <= 0) | (array >= 1)]
    if wrong.size:
        first = wrong[0]
        hint = f" For {first:g}%, write {first / 100:g}." if 1 < first < 100 else ""
        where = "between" if ends else "strictly between"
        raise ValueError(f"{name} must lie {where} 0 and 1, not {first:g}.{hint}")
    return array


def probability(name: str, value: object, *, ends: bool = True) -> float:
    return float(levels(name, number(name, _as_printed(value)), ends=ends))


def shares(name: str, values: ArrayLike, count: int) -> Array:
    """`count` probabilities that sum to one."""
    array = levels(name, finite_list(name, _as_printed(values)))
    if array.size != count:
        raise ValueError(f"Expected {count} {name}, one for each entry, but got {array.size}.")
    total = array.sum()
    if abs(total - 1) > (_SUM_ROUNDING_32 if np.asarray(values).dtype == "f4" else _SUM_ROUNDING):
        raise ValueError(
            f"The {name} must sum to 1, but sum to {total:.10g}. "
            "Correct them, or divide each by their sum."
        )
    return array / total


def generator(seed: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise ValueError(f"seed must be a whole number, 0 or more, not {seed!r}.") from None


def elementwise(function: Function, array: Array) -> FloatOrArray:
    """Apply a function of flat arrays: scalars in, floats out; arrays in, arrays out."""
    if array.size == 0:
        return array.copy()
    with np.errstate(all="ignore"):  # the formulas rely on log(0) = -inf and exp(1000) = inf
        result = np.asarray(function(array.ravel()), dtype=float).reshape(array.shape)
    return float(result) if array.ndim == 0 else result


class Immutable:
    """Attributes can be set once, in the constructor, so that cached results stay true."""

    def __setattr__(self, name: str, value: object) -> None:
        if name.startswith("_") and name not in self.__dict__:
            self.__dict__[name] = value
        else:
            raise AttributeError(f"A {type(self).__name__} cannot be changed. Make a new one.")
