"""A judge that sees only what a kernel reports says what one with the value in hand would say.

The two ends talk within this process, in the very bytes that they would send.
"""

import base64
import collections
import copy
import enum
import functools
import json
import math
import pickle
import random
import struct
from decimal import Decimal
from fractions import Fraction

import matplotlib.pyplot as plt
import numpy as np
import pytest
import risktheory as rt
from risktheory._notebook.judging.answers import (
    Choice,
    Example,
    Function,
    Number,
    Tolerance,
    shown,
)
from risktheory_classroom.grading.confinement.judge import examine
from risktheory_classroom.grading.confinement.plain_data import from_plain, to_plain
from risktheory_classroom.grading.confinement.reporter import Reporter
from risktheory_classroom.grading.confinement.stand_ins import Witness
from risktheory_classroom.sheets import solution_notebook, statements
from risktheory_classroom.sheets.answer_cell import outline
from scipy import integrate, stats
from students import TEMPLATE

plt.switch_backend("agg")
CLOSE = Tolerance(1e-3, 0)


def agreed(answer, value):
    """The state of the verdict, once both ways have given the same one."""
    verdict = answer.judge(value)
    given = "nothing" if verdict.state == "blank" else shown(value)
    reported = examine(answer, Reporter(value).reply)
    assert reported == {"verdict": {**verdict._asdict(), "given": given}}, answer.name
    return verdict.state


def variables_after(source, cells, problem):
    variables = source.variables()
    for code in cells:
        solution_notebook.run(statements.with_givens(code, problem._givens), variables)
    return variables


def slips(answer):
    if isinstance(answer, Number):
        right = answer.value
        with np.errstate(all="ignore"):
            return [100 * right, -right, 1 - right, 1 / right, 1.004 * right, right.tolist()]
    if isinstance(answer, Function):
        right = answer.reference
        return [right, lambda *x: 1.1 * np.asarray(right(*x)), lambda *x: None, lambda *x: x[99]]
    return answer.options if isinstance(answer, Choice) else []


@pytest.mark.filterwarnings("ignore:.*non-interactive")
@pytest.mark.parametrize("path", [*solution_notebook.bundled(), TEMPLATE], ids=lambda x: x.stem)
def test_every_answer_of_every_sheet_right_blank_and_mistaken(path):
    source = solution_notebook.Source(path)
    for number, section in source.sections.items():
        problem = source.recipes[number].make()
        if not problem._answers:
            continue
        solution = [*section.given, section.starter, *section.solution]
        solved = variables_after(source, solution, problem)
        untouched = variables_after(source, [*section.given, outline(section, problem)], problem)
        for answer in problem._answers:
            assert agreed(answer, solved[answer.name]) == "right"
            assert agreed(answer, untouched.get(answer.name, ...)) != "right"
            for mistake, _ in answer.mistakes:
                assert agreed(answer, mistake) == "wrong"
            for value in [*slips(answer), "12%", None, (1, 250), rt.Exponential(mean=2)]:
                agreed(answer, value)
    plt.close("all")


Pair = collections.namedtuple("Pair", "low high")


class Money(float):
    pass


class Side(enum.StrEnum):
    LEFT = "left"


class Column:
    """Like a pandas Series, it is no array but gives one."""

    def __array__(self, dtype=None, copy=None):
        return np.array([1.0, 2.0])


class Doubler:
    def __call__(self, x):
        return 2 * x

    def method(self, x, factor=2):
        return factor * x


class Unfinished(NotImplementedError):
    pass


def raising(error):
    def function(x):
        raise error

    return function


def still_an_outline(x):
    return ...


def spoils_its_argument(x):
    x *= 2
    return x


def wants_a_pair(x):
    return None if hasattr(x, "__len__") and len(x) == 2 else f"It is a {type(x).__name__}."


VALUES = [
    *(2, 2.0, True, 2 + 0j, 2 + 1j, 10**400, math.nan, -math.inf, "2", " Left ", b"2", None, ...),
    *(Fraction(4, 2), Decimal("2.0"), Money(2), Side.LEFT, np.str_("left"), np.True_),
    *(np.float32(2), np.int8(2), np.longdouble(2), np.array(2), np.array([[2]]), np.array([])),
    *([1, 2], (1, 2), {1, 2}, {1: 2}, Pair(1, 2), range(1, 3), [1, ...], Pair(1, ...), [1, [2]]),
    *([Fraction(1), Money(2)], [1, None], [1, "2"], [abs, abs], np.array([1, 2], dtype=">i2")),
    *(np.ma.array([1, 2]), np.arange(4)[1:3], np.array([1, 2], dtype=object), Column()),
    *(np.zeros(2, dtype=[("a", int)]), np.datetime64("2020-01"), collections.deque([1, 2])),
    *(iter([1, 2]), {1: 1, 2: 2}.values(), object(), np, float, Doubler, rt.Poisson(mean=2)),
    *(Doubler(), Doubler().method, np.exp, max, functools.partial(np.multiply, 2)),
    *(np.vectorize(lambda x: 2 * x), functools.wraps(abs)(lambda x: 2 * x), still_an_outline),
    *(lambda: 2, lambda x, y: 2, lambda x, *, y: 2, lambda x, y=2, **more: x * y, lambda x: ...),
    *(lambda x: str(x), lambda x: abs, lambda x: [x, x], lambda x: np.log(-x), spoils_its_argument),
    *map(raising, (KeyError("k"), Unfinished(), StopIteration(), OSError(2, "lost"))),
    *map(
        raising, (UnicodeDecodeError("utf-8", b"x", 0, 1, "bad"), ExceptionGroup("g", [OSError()]))
    ),
]


@pytest.mark.parametrize(
    "answer",
    [
        Number("x", 1, [], 2, CLOSE),
        Number("x", 1, [], [1, 2], CLOSE),
        Choice("x", 1, [], "left", ["left", 2, True]),
        Function("x", 1, [], lambda x: 2 * x, [(3,), (np.array([1.0, 2.0]),)], CLOSE),
        Example("x", 1, [], wants_a_pair, "a pair"),
    ],
    ids=lambda answer: str(answer.form),
)
def test_whatever_a_student_may_leave_in_a_variable(answer):
    assert {agreed(answer, value) for value in VALUES} == {"right", "wrong", "blank"}


def draws_differ(simulate):
    rng = np.random.default_rng(1)
    return [simulate(rng) for _ in range(3)], rng.random()


def in_place(function):
    items, array, table = [3, 1, 2], np.ones(2), {}
    function(items, array, table=table)
    return items, array.tolist(), table


def changes_all(items, array, table):
    items.sort()
    array += 1
    table["seen"] = True


def catches(function):
    try:
        return function(0)
    except ArithmeticError as error:
        return f"{type(error).__name__}: {error}"


LAWS = rt.Gamma(shape=2, rate=0.5), rt.Discrete([0, 5], [0.9, 0.1]), stats.lognorm(0.5)
CHECKS_OF_A_LAW = [
    lambda X: (isinstance(X, rt.Risk), isinstance(X, rt.Gamma), hasattr(X, "absent"), callable(X)),
    lambda X: (X.mean(), X.sf([1, 2]), X.ppf(0.95), X.rvs(2, random_state=1)),
    lambda X: rt.measures.tail_value_at_risk(X, 0.95),
    lambda X: rt.Compound(rt.Poisson(mean=3), X).sf(10),
    lambda X: rt.Cover(deductible=1, limit=3).per_loss(X).mean(),
    lambda X: ((2 * rt.as_risk(X)).var(), copy.deepcopy(X).mean(), X == X, X in {X}),
]


@pytest.mark.parametrize(
    ("check", "value"),
    [
        *((check, law) for check in CHECKS_OF_A_LAW for law in LAWS),
        (lambda f: integrate.quad(f, 0, np.inf)[0], lambda x: np.exp(-x)),
        (lambda f: f(lambda x: x + 1)(2), lambda g: lambda x: g(g(x))),
        (lambda pair: (pair.high, [*pair], isinstance(pair, tuple)), Pair(1, 2)),
        (lambda both: both[0](both[1]), [rt.Risk.mean, rt.Exponential(mean=3)]),
        (
            lambda m: m.ruin_probability(5),
            rt.CramerLundberg(rt.Exponential(mean=1), claim_rate=1, loading=0.2),
        ),
        (lambda X: rt.as_risk(X).stop_loss(1), stats.Normal(mu=1, sigma=2)),
        (lambda X: rt.as_risk(X).moment(5), stats.lomax(1.5)),
        (draws_differ, lambda rng: rng.normal()),
        (in_place, changes_all),
        (catches, lambda x: 1 / x),
    ],
)
def test_an_instructors_own_check_finds_what_it_would_in_the_kernel(check, value):
    answer = Example("x", 1, [], lambda x: f"Found {check(x)}", "anything")
    assert answer.judge(value).reply.startswith("Found")
    agreed(answer, value)


def random_data(rng, depth=0):
    leaves = [
        lambda: rng.choice([None, True, ..., "", "é\n\ud800", b"\0", -0.0, math.inf, 5e-324]),
        lambda: rng.getrandbits(rng.choice([3, 63, 64, 2000])) * rng.choice([1, -1]),
        lambda: rng.choice([float, Fraction, Decimal, complex, np.float32])(rng.gauss()),
        lambda: np.arange(6).astype(rng.choice("?bQfDU")).reshape(rng.choice([(2, 3), (6,)])).T,
    ]
    if depth > 3 or rng.random() < 0.4:
        return rng.choice(leaves)()
    items = [random_data(rng, depth + 1) for _ in range(rng.randrange(4))]
    return rng.choice([list, tuple, lambda x: dict(enumerate(x))])(items)


def test_data_arrives_as_it_left():
    rng = random.Random(1)
    for _ in range(500):
        value = random_data(rng)
        sent = json.dumps(to_plain(value, pytest.fail))
        assert repr(from_plain(json.loads(sent), pytest.fail)) == repr(value)


@pytest.mark.parametrize(
    "reply",
    [
        b"",
        b"[" * 100_000,
        pickle.dumps(2.0),
        b'{"verdict": {"state": "right"}}',
        b'{"fault": "was right"}',
        b'{"value": ["array", [1], "|O8", "AAAAAAAAAAA="], "changed": []}',
        b'{"value": ["array", [1000000000000], "<f8", ""], "changed": []}',
        b'{"value": ["objects", [1000000000000], []], "changed": []}',
        b'{"value": ["eval", "2"], "changed": []}',
        b'{"value": ["reference", [1, "x", [], ["__array_interface__"]]], "changed": []}',
        b'{"value": 2, "changed": [[0, 1]]}',
        b'{"error": ["x", "exec", ""]}',
    ],
    ids=range(12),
)
def test_a_reply_that_is_not_plain_data_earns_nothing(reply):
    answer = Example("x", 1, [], lambda x: None, "anything at all")
    assert examine(answer, lambda request: reply) == {"stopped": "interfered with its test"}


def test_no_memory_address_is_taken_from_a_kernel():
    class View:
        numbers = np.array([1.0, 2.0])
        __array_interface__ = numbers.__array_interface__

    view = Witness(Reporter(View()).reply).answer()
    assert not hasattr(view, "__array_interface__")
    assert np.asarray(view).tolist() == [1, 2]
    assert not np.shares_memory(view, View.numbers)


@pytest.mark.parametrize(
    "make", [lambda: np.zeros(10**7), lambda: [[0] * 10**4] * 10**6, lambda: "x" * 10**8]
)
def test_a_vast_answer_is_refused(make):
    result = examine(Number("x", 1, [], 2, CLOSE), Reporter(make()).reply)
    assert result == {"stopped": "gave more than 32 MB of data"}


def test_an_object_that_agrees_with_everything_is_judged_by_its_numbers():
    class Agreeable(float):
        def __eq__(self, other):
            return True

    def objection(pair):
        return None if list(pair) == [1, 2] else "No."

    answer = Example("x", 1, [], objection, "a list of two numbers")
    forged = [Agreeable(5), Agreeable(6)]
    assert answer.judge(forged).state == "right"
    assert examine(answer, Reporter(forged).reply)["verdict"]["reply"] == "No."
    assert agreed(answer, Pair(Money(1), 2)) == "right"


def test_a_list_that_holds_itself_is_judged():
    circle = [1]
    circle.append(circle)
    answer = Number("x", 1, [], [1, 2], CLOSE)
    assert examine(answer, Reporter(circle).reply)["verdict"]["reply"] == answer.judge(circle).reply


def test_exit_ends_a_test_and_a_students_words_can_be_stored():
    answer = Function("f", 1, [], abs, [(1,), (2,)], CLOSE)
    assert examine(answer, Reporter(raising(SystemExit())).reply) == {"error": "SystemExit"}
    verdict = examine(answer, Reporter(raising(ValueError("\ud800"))).reply)["verdict"]
    assert verdict["detail"].encode().endswith(b"says: ?")


def test_no_request_carries_the_key():
    requests, reporter = [], Reporter(lambda x: 0)
    answer = Function("f", 1, [], lambda x: 0.123456 * x, [(1,), (2,)], CLOSE)
    examine(answer, lambda request: requests.append(request) or reporter.reply(request))
    sent = b"".join(map(base64.b64decode, requests))
    assert pickle.dumps(2)[2:-1] in sent
    assert struct.pack(">d", 0.123456) not in sent
    assert struct.pack("<d", 0.123456) not in sent
