"""An instructor's comment as HTML. Its formulas become MathML, which needs no script or network."""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

# As in pandoc, the dollars of "$5 or $10" and "R$ 5" open no formula.
_PIECE = re.compile(
    r"`(?P<code>[^`]+)`|\\(?P<dollar>\$)"
    r"|\$\$(?P<block>.+?)\$\$|\\\[(?P<bracketed>.+?)\\\]|\\\((?P<bracketed_inline>.+?)\\\)"
    r"|(?<!\w)\$(?P<inline>(?!\s)(?:\\.|[^$\\])+?)(?<!\s)\$(?!\d)"
    r"|(?<!\w)\$ (?P<padded>(?:\\.|[^$\\])+?) \$(?! ?\d)",
    re.DOTALL,
)
_MACRO = re.compile(r"\\(?:def|(?:re)?newcommand|newenvironment)")  # may expand without limit
# The converter passes on links and styles, so only what lays out a formula is let through.
_TAG = re.compile(
    r"math|m(?:i|n|o|text|space|row|frac|sqrt|root|style|padded|phantom|enclose"
    r"|sub|sup|subsup|under|over|underover|table|tr|td)"
)
_ATTRIBUTE = re.compile(
    r"display|displaystyle|scriptlevel|mathvariant|stretchy|fence|form|accent|movablelimits"
    r"|linethickness|columnalign|width|minsize|maxsize|lspace|rspace|notation"
)
_ARGUMENTS = dict.fromkeys(["mfrac", "mroot", "msub", "msup", "munder", "mover"], 2)


def _written_out(node: Element) -> str:
    text = unescape(node.text or "")
    whole = len(node) == _ARGUMENTS.get(node.tag, len(node))
    if not _TAG.fullmatch(node.tag) or not whole or re.match(r"\\[A-Za-z]", text):
        raise ValueError("This is not a formula that can be typeset.")
    kept = "".join(f' {x}="{escape(y)}"' for x, y in node.items() if _ATTRIBUTE.fullmatch(x))
    return f"<{node.tag}{kept}>{escape(text)}{''.join(map(_written_out, node))}</{node.tag}>"


def _piece(match: re.Match[str]) -> str:
    kind = match.lastgroup or ""
    if kind == "code":
        return f"<code>{escape(match[kind])}</code>"
    if kind == "dollar":
        return "$"
    if _MACRO.search(match[kind]):
        return escape(match[0])
    try:
        display = "block" if kind in ("block", "bracketed") else "inline"
        written = _written_out(convert_to_element(match[kind], display=display))
        return written.replace("<math", f'<math alttext="{escape(match[kind])}"', 1)
    except Exception:  # the converter's errors have no common base
        return escape(match[0])


def typeset(comment: str) -> str:
    """Anything that is not a sound formula, or code in backticks, is shown as it was typed."""
    html, end = [], 0
    for match in _PIECE.finditer(comment):
        html += [escape(comment[end : match.start()]), _piece(match)]
        end = match.end()
    return "".join(html) + escape(comment[end:])
