"""What a reader might type into a question's box."""

import math

NONSENSE = ["", "  ", "abc", "nan", "inf", "1e999", "1/0", "1/0%", "1/2/3", "1/", "/", "%", "e5"]
NONSENSE += ["1 1/2", "1 2", "1,2,3", "1..2", "--1", "+-1", "R$ 5", "2**3", "1_000", "0x10", "1%%"]
NONSENSE += ["٣", "٣ 1/0", "１２", "9" * 60, "9" * 61, "😀" * 31 + "/0", "\ufeff1", "\x851\x1f"]
NONSENSE += ["<img src=x onerror=alert(1)>", "<b>1</b>", "`1`", "$&", r"\(x\)", "<<yours>>"]
ODDITIES = ["0", "-0", "0/-5", "1,250", "-12,500%", "1/1,250", "1.250", "1,250e3", "1.250,5", "5,"]
ODDITIES += ["1 250 000", "1\u00a0250", "1,250,000.5", "2,5x10^−1", "2.5*10**(-1)", "3·10^2", "–3"]
ODDITIES += ["1E3", "1e-999", "1" + "0" * 25 + "e-3", "0." + "0" * 22 + "1e25", "1e15", "1e100"]
# Ties in rounding, and the sizes at which a reply changes its notation.
ODDITIES += ["65/64", "67/64", "100000.5", "100001.5", "1000000.5", "1000001.5", "999999.7"]
ODDITIES += ["999999999999999.9", "0.0001", "0.00009999999", "0.000099999", "123456.7", "1e-300"]


def spellings(x):
    decimal_comma = f"{x:.4g}".replace(".", ",")
    grouped = f"{x:,.2f}"
    swapped = grouped.translate(str.maketrans(",.", ".,"))
    whole = f"{x:,.0f}"
    texts = [repr(x), f"{x:.3g}", decimal_comma, grouped, swapped, f"{100 * x:.5g} %"]
    return [*texts, f"{7 * x:.8g}/7", whole, whole.replace(",", "."), f" {x:.4E} "]


def attempts(key, rng):
    """The answer and each listed slip in many spellings, the common slips, and near misses."""
    right = float(key.value)
    listed = [right, *(float(value) for value, _ in key.mistakes)]
    texts = [text for x in listed for text in spellings(x)]
    numbers = [100 * right, -right, 1 - right, right * math.log(10), right / math.log(10)]
    numbers += [1 / right if right else 1e-13, 0.981 * right, 1.021 * right]
    for x in listed:
        margin = max(key.tolerance.relative * abs(x), key.tolerance.absolute)
        numbers += [x + steps * margin for steps in (-1.001, -1, 1, 1.001, 9.9, 10.1)]
    numbers += list(rng.choice([-1, 1], 6) * 10 ** rng.uniform(-8, 17, 6))
    scrambled = [
        "".join(rng.choice(list("0112359.,,/%-e "), rng.integers(1, 8))) for _ in range(12)
    ]
    return [*texts, *(repr(float(x)) for x in numbers), *scrambled, *NONSENSE, *ODDITIES]
