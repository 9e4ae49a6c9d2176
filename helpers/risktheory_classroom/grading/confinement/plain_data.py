"""A student's values as JSON. Reading it makes numbers, text, arrays and containers, no more.

None, booleans, floats, text and small integers stand for themselves. All else is [tag, parts...].
A value that is not data, such as a function or a law, stays where it is and is sent as a reference.
"""

import base64
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

MOST_BYTES = 32_000_000  # of one message: an array of about three million numbers
_MOST_ITEMS = 2_000_000  # so that a vast list is refused before it has been written out
_DEEPEST = 30  # lists within lists; deeper ones are sent as references
_SMALL = 2**63  # json refuses integers of thousands of digits, so large ones go in hexadecimal
_PLAIN_DTYPE = re.compile(r"[<>|][biufcSUMm]\d+(\[\w+\])?")  # none of these holds a pointer
_CONTAINERS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}
_CONSTANTS = {"...": ..., "NotImplemented": NotImplemented}


class TooLarge(Exception):
    pass


def _text(content: bytes) -> str:
    if len(content) > MOST_BYTES:
        raise TooLarge
    return base64.b64encode(content).decode()


class _Writer:
    def __init__(self, refer: Callable[[Any], Any]) -> None:
        self._refer, self._items = refer, 0

    def write(self, value: Any, within: tuple[int, ...]) -> Any:
        self._items += 1
        if self._items > _MOST_ITEMS:
            raise TooLarge
        kind = type(value)  # exactly: a subclass may behave in any way
        if value is None or kind in (bool, float, str) or (kind is int and abs(value) < _SMALL):
            return value
        if id(value) in within or len(within) > _DEEPEST:
            return ["reference", self._refer(value)]
        return self._tagged(value, kind, (*within, id(value))) or ["reference", self._refer(value)]

    def _tagged(self, value: Any, kind: type, within: tuple[int, ...]) -> list[Any] | None:
        def each(items: Any) -> list[Any]:
            return [self.write(item, within) for item in items]

        if value is ... or value is NotImplemented:
            return ["constant", "..." if value is ... else "NotImplemented"]
        if kind in _CONTAINERS.values():
            return [kind.__name__, each(value)]
        if kind is dict:
            return ["dict", each(value), each(value.values())]
        if kind is int:
            return ["int", hex(value)]
        if kind is complex:
            return ["complex", value.real, value.imag]
        if kind is Fraction:
            return ["fraction", hex(value.numerator), hex(value.denominator)]
        if kind is Decimal:
            return ["decimal", str(value)]
        if kind is bytes:
            return ["bytes", _text(value)]
        if kind is np.ndarray and value.dtype == object:
            return ["objects", value.shape, each(value.flat)]
        if kind is np.ndarray or isinstance(value, np.generic):
            array = np.asarray(value)
            if array.nbytes > MOST_BYTES:
                raise TooLarge
            if _PLAIN_DTYPE.fullmatch(array.dtype.str):
                tag = "array" if kind is np.ndarray else "scalar"
                return [tag, array.shape, array.dtype.str, _text(array.tobytes())]
        return None


def to_plain(value: Any, refer: Callable[[Any], Any]) -> Any:
    """What `json.dumps` can write. `refer` describes a value that is not data.

    Examples
    --------
    >>> to_plain([0.5, (1, "a"), print], refer=lambda value: value.__name__)
    ['list', [0.5, ['tuple', [1, 'a']], ['reference', 'print']]]
    """
    return _Writer(refer).write(value, ())


def from_plain(data: Any, stand_in: Callable[[Any], Any]) -> Any:
    """The value that `to_plain` was given. `data` is not trusted: nonsense raises an exception."""

    def each(items: list[Any]) -> list[Any]:
        return [from_plain(item, stand_in) for item in items]

    match data:
        case None | bool() | int() | float() | str():
            return data
        case ["reference", description]:
            return stand_in(description)
        case ["constant", str(name)]:
            return _CONSTANTS[name]
        case [str(name), list(items)] if name in _CONTAINERS:
            return _CONTAINERS[name](each(items))
        case ["dict", list(keys), list(values)]:
            return dict(zip(each(keys), each(values), strict=True))
        case ["int", str(digits)]:
            return int(digits, 16)
        case ["complex", float(real), float(imaginary)]:
            return complex(real, imaginary)
        case ["fraction", str(top), str(bottom)]:
            return Fraction(int(top, 16), int(bottom, 16))
        case ["decimal", str(digits)]:
            return Decimal(digits)
        case ["bytes", str(text)]:
            return base64.b64decode(text)
        case ["objects", list(shape), list(items)]:
            return np.fromiter(each(items), object, len(items)).reshape(shape)
        case ["array" | "scalar" as tag, list(shape), str(dtype), str(text)]:
            if _PLAIN_DTYPE.fullmatch(dtype):
                array = np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy()
                return array if tag == "array" else array[()]
    raise ValueError("This is not plain data.")
