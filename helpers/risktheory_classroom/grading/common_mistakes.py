"""Counting the mistakes that a class made, from the replies that they drew.

Each student has their own numbers, so one mistake draws many wordings of its reply. They are
brought together by the text in the key from which they were made.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from risktheory_classroom.grading.quoted_texts import quoted_texts

_VARIES = "…"
_BLANK = re.compile(r"<<[^<>]+>>")
_VALUE = re.compile(r"\[[-+\d.,e …]+\]|[-−]?\d+(?:[.,]\d+)*(?:e[-+]?\d+)?")
_LEAST_FIXED = 10  # characters; a text such as f"{x}" would fit any reply
# What is said of a wrong answer that is none of the listed mistakes and none of the usual slips.
_UNRECOGNISED = re.compile(
    r".* is not the answer\.$|That is not the one\.|Entries that are right|It is right on \d"
    r"|It stops with|It could not be tested|When tested, it|$"
)

Template = list[str]  # the fixed parts of a reply, between which values are written


def _templates(key: str) -> list[Template]:
    """Every text in the key that could be a reply, the most specific first."""
    parts = [_BLANK.split(" ".join(text.split())) for text in quoted_texts(key)]
    parts.sort(key=lambda fixed: -len("".join(fixed)))
    return [fixed for fixed in parts if len("".join(fixed)) >= _LEAST_FIXED]


def _fits(reply: str, template: Template) -> bool:
    if len(template) == 1:
        return reply == template[0]
    first, *middle, last = template
    place = len(first)
    for part in middle:
        if (found := reply.find(part, place)) < 0:
            return False
        place = found + len(part)
    return reply.startswith(first) and reply[place:].endswith(last)


def common_mistakes(replies: Iterable[str], key: str) -> dict[str, int]:
    """How often each recognised mistake was made, given the replies to wrong answers.

    >>> common_mistakes(["600 is the mean.", "7 is not the answer.", "1,250 is the mean."], "")
    {'… is the mean.': 2}
    """
    templates = _templates(key)
    wordings: defaultdict[str, list[str]] = defaultdict(list)
    for reply in replies:
        reply = " ".join(reply.split())
        if template := next((each for each in templates if _fits(reply, each)), None):
            wordings[_VARIES.join(template)].append(reply)
        elif not _UNRECOGNISED.match(reply):  # a slip, or a reply put together outside the key
            wordings[_VALUE.sub(_VARIES, reply)].append(reply)
    return {
        said[0] if len(set(said)) == 1 else general: len(said) for general, said in wordings.items()
    }
