"""The student's half of a hidden test. This runs in their kernel, and knows no key and no verdict.

It reports the value of an answer as plain data. If that is a function or another object, the judge
then asks for it to be called. Requests are pickles, since the judge is trusted. Replies never are.
"""

import base64
import contextlib
import functools
import inspect
import io
import json
import os
import pickle
from typing import Any

import numpy as np

from risktheory_classroom.grading.confinement import habits
from risktheory_classroom.grading.confinement.pipes import Pipes
from risktheory_classroom.grading.confinement.plain_data import MOST_BYTES, TooLarge, to_plain

DONE = b"done"
_ARITHMETIC = "add sub mul matmul truediv floordiv mod divmod pow and or xor"
_PROTOCOLS = (
    "call repr str format hash bool int float complex index round neg pos abs invert "
    "eq ne lt le gt ge len getitem setitem delitem contains iter next reversed"
)
SPECIAL_METHODS = (
    *(f"__{name}__" for name in _PROTOCOLS.split()),
    *(f"__{side}{name}__" for name in _ARITHMETIC.split() for side in ("", "r")),
)
pipes = Pipes(io.BytesIO(), io.BytesIO())  # replaced by the line to the judge when a kernel starts


def itself(value: Any) -> Any:
    return value


def special_method(value: Any, name: str, /, *args: Any, **kwargs: Any) -> Any:
    return getattr(type(value), name)(value, *args, **kwargs)


def parameters(function: Any) -> list[tuple[str, int, bool]]:
    """Of each parameter: its name, its kind, and whether it has a default."""
    found = inspect.signature(function).parameters.values()
    return [(each.name, int(each.kind), each.default is not each.empty) for each in found]


def contents(argument: Any) -> Any:
    """What a call can change in an argument, or None if we do not follow it."""
    if type(argument) is np.random.Generator and type(argument.bit_generator) is np.random.PCG64:
        return argument.bit_generator.state
    return argument if type(argument) in (list, dict, np.ndarray) else None


@functools.cache
def _describe(kind: Any) -> tuple[str, list[str], list[str]]:
    ancestors = [f"{each.__module__}:{each.__name__}" for each in kind.__mro__]
    defined: dict[str, Any] = {}
    for each in reversed(kind.__mro__):
        defined |= vars(each)
    return kind.__name__, ancestors, [x for x in SPECIAL_METHODS if defined.get(x) is not None]


class Reporter:
    """Answers the judge's requests about one value, which is object number 0."""

    def __init__(self, value: Any) -> None:
        self._objects, self._numbers = [value], {id(value): 0}

    def reply(self, request: bytes) -> bytes:
        try:
            reply = json.dumps(self._outcome(request)).encode()
        except TooLarge:
            reply = None
        return reply if reply and len(reply) < MOST_BYTES else b'{"fault": "size"}'

    def _outcome(self, request: bytes) -> dict[str, Any]:
        objects = self._objects

        class Request(pickle.Unpickler):
            def persistent_load(self, number: int) -> Any:
                return objects[number]

        try:
            function, args, kwargs = Request(io.BytesIO(base64.b64decode(request))).load()
        except Exception:  # an input is of a class that this kernel cannot import
            return {"fault": "inputs"}
        ours = [None if id(x) in self._numbers else x for x in (*args, *kwargs.values())]
        before = [json.dumps(self._plain(contents(each))) for each in ours]
        try:
            with np.errstate(all="ignore"):
                result = function(*args, **kwargs)
        except Exception as error:
            habits.note_error(error)
            built_in = next(x for x in type(error).__mro__ if x.__module__ == "builtins")
            return {"error": [type(error).__name__, built_in.__name__, f"{error!s:.1000}"]}
        except BaseException as error:  # exit(), or the interruption at the time limit
            return {"halted": type(error).__name__}
        after = [self._plain(contents(each)) for each in ours]
        changed = [(i, now) for i, now in enumerate(after) if json.dumps(now) != before[i]]
        return {"value": self._plain(result), "changed": changed}

    def _plain(self, value: Any) -> Any:
        return to_plain(value, self._refer)

    def _refer(self, value: Any) -> list[Any]:
        if id(value) not in self._numbers:
            self._numbers[id(value)] = len(self._objects)
            self._objects.append(value)
        kind: Any = type(value)
        return [self._numbers[id(value)], *_describe(kind)]


def report(value: Any) -> None:
    """Put a value before the judge, until it has seen enough."""
    reporter = Reporter(value)
    with open(os.devnull, "w", encoding="utf-8") as nowhere, contextlib.redirect_stdout(nowhere):
        while (request := pipes.receive()) != DONE:
            pipes.send(reporter.reply(request))
    pipes.send(DONE)
