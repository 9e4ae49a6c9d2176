"""Cutting code and prose into lines that can be compared.

Spacing is ignored, and so are numbers, since each student has their own.
"""

import re
from collections.abc import Iterator

Line = tuple[str, ...]  # its words, and in code its signs too
Lines = dict[Line, str]  # each with the text that it was written as, in order

_NUMBER = re.compile(r"(?<![\w])\d[\d_]*(?:\.\d+)?(?:e[-+]?\d+)?")
_WORD = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(r"""(?s)\"\"\".*?\"\"\"|"[^"\n]*"|'[^'\n]*'|#[^\n]*|\n|\w+|\S""")
_SIGN_OR_WORD = re.compile(r"\w+|[^\s,'\"]")  # a formatter changes quotes, and adds commas
_END_OF_SENTENCE = re.compile(r"(?<=[.!?])\s+|\n[ \t]*\n|\n(?=[-*] )")


def _statements(code: str) -> Iterator[str]:
    """Each comment, and each statement with the lines that its brackets span."""
    start = depth = 0
    statement = ""
    for token in _TOKEN.finditer(code + "\n"):
        text = token[0]
        if text.startswith("#"):
            statement, start = statement + code[start : token.start()], token.end()
            yield text
        elif text in ("(", "[", "{"):
            depth += 1
        elif text in (")", "]", "}"):
            depth = max(depth - 1, 0)
        elif text == "\n" and not depth:
            yield statement + code[start : token.start()]
            statement, start = "", token.end()
    yield statement + code[start:]  # a bracket was left open


def code_lines(code: str) -> Lines:
    return {
        tuple(_SIGN_OR_WORD.findall(_NUMBER.sub("0", text))): text.rstrip()
        for text in _statements(code)
        if _WORD.search(text)
    }


def sentences(prose: str) -> Lines:
    """Case, punctuation and Markdown's marks are ignored too."""
    return {
        words: " ".join(text.split())
        for text in _END_OF_SENTENCE.split(prose)
        if (words := tuple(_WORD.findall(text.replace("_", " ").casefold())))
    }


def word_count(line: Line) -> int:
    return sum(1 for token in line if _WORD.match(token))
