"""The judge's view of an answer: copies of its data, and stand-ins for its functions and objects.

Whatever is done to a stand-in is done to the real thing in the student's kernel. Nothing that the
kernel replies is trusted.
"""

import base64
import builtins
import contextlib
import copy
import inspect
import io
import json
import sys
import types
from collections.abc import Callable
from typing import Any

import cloudpickle
import numpy as np

from risktheory_classroom.grading.confinement import reporter
from risktheory_classroom.grading.confinement.plain_data import MOST_BYTES, from_plain

Ask = Callable[[bytes], bytes]  # from a request to the kernel's reply
_LONGEST_NAME = 80  # of a student's class or exception, which a reply may quote
_KNOWN_PACKAGES = "builtins", "collections", "numpy", "pandas", "risktheory", "scipy"
# Other special names are never fetched: numpy would take __array_interface__ as a memory address.
_SPECIAL_ATTRIBUTES = "__name__", "__qualname__", "__code__", "__defaults__"
_FAULTS = {
    "size": f"gave more than {MOST_BYTES // 10**6} MB of data",
    "inputs": "could not be given the inputs of its test",
}


class Abandoned(BaseException):
    """The test cannot go on. It is no Exception, so that a check does not take it for a mistake."""


class Halted(BaseException):
    """The student's code called exit(), or was interrupted. The argument names the exception."""


class StandIn:
    """A subclass is made for each class of the student's, with its name and special methods."""

    _ancestors_: list[str]

    def __init__(self, witness: "Witness", number: int) -> None:
        self._witness_, self._number_ = witness, number

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """The nearest class that the judge has too, so that `isinstance(law, rt.Risk)` holds."""
        for ancestor in self._ancestors_:
            module, _, name = ancestor.partition(":")
            if ancestor == "builtins:function":
                return types.FunctionType
            if module.partition(".")[0] in _KNOWN_PACKAGES and module in sys.modules:
                kind = vars(sys.modules[module]).get(name)
                if isinstance(kind, type):
                    return kind
        return type(self)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__") and name not in _SPECIAL_ATTRIBUTES:
            raise AttributeError(name)
        return self._witness_.do(getattr, self, name)

    @property
    def __signature__(self) -> inspect.Signature:
        found, empty = self._witness_.do(reporter.parameters, self), inspect.Parameter.empty
        return inspect.Signature(
            [inspect.Parameter(x, kind, default=... if has else empty) for x, kind, has in found]
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self._witness_.do(np.asarray, self, dtype)

    def __copy__(self) -> Any:
        return self._witness_.do(copy.copy, self)

    def __deepcopy__(self, memo: Any) -> Any:
        return self._witness_.do(copy.deepcopy, self)


def _forwarded(name: str) -> Callable[..., Any]:
    def method(self: StandIn, /, *args: Any, **kwargs: Any) -> Any:
        return self._witness_.do(reporter.special_method, self, name, *args, **kwargs)

    return method


_METHODS = {name: _forwarded(name) for name in reporter.SPECIAL_METHODS}


class _Request(cloudpickle.Pickler):  # type: ignore[misc]
    """Unlike pickle, cloudpickle can send a key's lambdas, which many tests have as inputs."""

    def persistent_id(self, value: Any) -> int | None:
        return value._number_ if issubclass(type(value), StandIn) else None


def pickled(value: Any) -> bytes:
    stream = io.BytesIO()
    _Request(stream).dump(value)
    return base64.b64encode(stream.getvalue())


def _likeness(name: str, built_in: str, message: str) -> Exception:
    """An exception with the name and words of the student's, caught by the same `except`."""
    base = vars(builtins)[built_in]
    if not issubclass(base, Exception) or issubclass(base, ExceptionGroup):
        base = Exception
    methods = {"__init__": lambda self: None, "__str__": lambda self: str(message)}
    return type(name[:_LONGEST_NAME], (base,), methods)()


def _bring_up_to_date(argument: Any, now: Any) -> None:
    """Repeat here what the student's function did to its copy of an argument."""
    if type(now) is not type(reporter.contents(argument)):
        raise TypeError("No call can change an argument so.")
    if isinstance(argument, np.random.Generator):
        argument.bit_generator.state = now
    elif isinstance(argument, dict):
        argument.clear()
        argument.update(now)
    elif isinstance(argument, list):
        argument[:] = now
    else:
        with contextlib.suppress(ValueError):  # it was reshaped, or ours is read-only
            argument[...] = now


class Witness:
    """One answer in the student's kernel, reached through `ask`."""

    def __init__(self, ask: Ask) -> None:
        self._ask = ask
        self._stand_ins: dict[int, StandIn] = {}
        self._classes: dict[str, type] = {}

    @property
    def was_trusted(self) -> bool:
        """Whether anything has been a stand-in, and so free to give replies that disagree."""
        return bool(self._stand_ins)

    def answer(self) -> Any:
        return self.do(reporter.itself, StandIn(self, 0))

    def do(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
        """Call a function in the student's kernel."""
        try:
            request = pickled((function, args, kwargs))
        except Exception:
            raise Abandoned(_FAULTS["inputs"]) from None
        reply = self._ask(request)
        try:
            match json.loads(reply):
                case {"value": value, "changed": list(changed)}:
                    for place, now in changed:
                        argument = (*args, *kwargs.values())[place]
                        _bring_up_to_date(argument, from_plain(now, self._stand_in))
                    return from_plain(value, self._stand_in)
                case {"error": [str(name), str(built_in), str(message)]}:
                    error: BaseException = _likeness(name, built_in, message)
                case {"halted": str(name)}:
                    error = Halted(name[:_LONGEST_NAME])
                case other:
                    error = Abandoned(_FAULTS[other["fault"]])
        except Exception:
            error = Abandoned("interfered with its test")
        raise error

    def _stand_in(self, description: list[Any]) -> StandIn:
        number, name, ancestors, methods = description
        if (label := json.dumps(description[1:])) not in self._classes:
            members: dict[str, Any] = {
                "__hash__": None,
                **{each: _METHODS[each] for each in methods},
            }
            members |= {"_ancestors_": [str(each) for each in ancestors]}
            self._classes[label] = type(name[:_LONGEST_NAME], (StandIn,), members)
        if number not in self._stand_ins:
            self._stand_ins[number] = self._classes[label](self, int(number))
        return self._stand_ins[number]
