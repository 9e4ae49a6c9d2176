"""A cached property that does not forget its warnings.

A result that is kept would warn only the first time, and that may be inside a search that has
silenced its warnings. So they are kept with the result, and given again each time it is used.
"""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from risktheory._numerics.checks import collected_doubts, warn_inaccurate

Result = TypeVar("Result")


class remembered(Generic[Result]):
    """Used as a decorator, like `functools.cached_property`."""

    def __init__(self, compute: Callable[[Any], Result]) -> None:
        self._compute, self._key = compute, f"{compute.__name__}_and_doubts"

    def __get__(self, owner: Any, kind: type | None = None) -> Result:
        if owner is None:
            return self  # type: ignore[return-value]
        if self._key not in vars(owner):
            with collected_doubts() as doubts:
                result = self._compute(owner)
            vars(owner)[self._key] = result, doubts[-1:]
            return result
        result, doubts = vars(owner)[self._key]
        for message in doubts:
            warn_inaccurate(message)
        return result
