"""Formulas in an instructor's comments."""

import random
from html import escape
from xml.etree import ElementTree

import pytest
from risktheory_classroom.grading.formulas import typeset


@pytest.mark.parametrize("form", ["$F$", "$ F $", "$$F$$", r"\(F\)", r"\[F\]"])
def test_a_formula_is_typeset(form):
    formula = form.replace("F", r"\frac{a}{\mu}<1")
    page = ElementTree.fromstring(f"<p>{typeset(f'Use {formula}, & `x<y`.')}</p>")
    assert ["".join(x.itertext()) for x in page.find(".//mfrac")] == ["a", "μ"]
    assert "".join(page.itertext()) == "Use aμ<1, & x<y."


@pytest.mark.parametrize(
    "text",
    ["$5 or $10", "R$ 5 e R$ 10", "$ 5 or $ 10", r"$\frac{1}$", r"$\nosuch x$", "$x^$", "<b>$"],
)
def test_money_and_faulty_formulas_stay_as_typed(text):
    assert typeset(text) == escape(text)


def test_no_comment_becomes_markup():
    pieces = ["$", "$", " ", "`", "x", "{", "}", '"', "<script>", "&lt;img&gt;", r"\text{<img>}"]
    pieces += [r"\href{javascript:x}{a}", r"\style{position:fixed}{a}", r'\hspace{1" onclick="x}']
    draw = random.Random(0)
    for _ in range(500):
        comment = f"${''.join(draw.choices(pieces, k=draw.randint(1, 5)))}$"
        for node in ElementTree.fromstring(f"<p>{typeset(comment)}</p>").findall(".//*"):
            assert node.tag == "code" or node.tag.startswith("m"), comment
            assert not {"href", "style", "onclick"} & set(node.attrib), comment
