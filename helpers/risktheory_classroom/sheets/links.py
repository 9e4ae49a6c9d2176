"""The pictures that a Markdown text shows, and the files that it links to."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple
from urllib.parse import unquote

_CODE = re.compile(r"(?s)(?<!`)(`+)(?!`).+?(?<!`)\1(?!`)|<!--.*?-->")  # and comments: not shown
_TARGET = r"(?:<(?P<spaced>[^<>\n]+)>|(?P<plain>(?:[^\s()]|\([^\s()]*\))+))"
_LABEL = r"\[(?:[^\[\]]|\[[^\[\]]*\])*\]"
_INLINE = re.compile(rf"(?=(?P<picture>!)?(?<![\\]){_LABEL}\(\s*{_TARGET})")
_TAG = re.compile(
    r"""(?i)<(?:(?P<picture>img)\b[^>]*?\ssrc|a\b[^>]*?\shref)\s*=\s*"""
    r"""(?:(?P<quote>["'])(?P<spaced>.+?)(?P=quote)|(?P<plain>[^\s>"']+))"""
)
_DEFINITION = re.compile(rf"(?m)^ {{0,3}}\[(?P<label>[^\[\]]+)\]:[ \t]*{_TARGET}")


class Link(NamedTuple):
    start: int  # of the target, in the text
    end: int
    target: str
    is_picture: bool

    @property
    def file(self) -> str:
        """The path that it names, or nothing for an address on the web or within the page."""
        if re.match(r"(?i)(?!file:)[a-z][a-z+.-]+:|//|#", self.target):
            return ""
        return unquote(re.split(r"[?#]", self.target.removeprefix("file://"))[0])


def _matches(text: str) -> Iterator[tuple[re.Match[str], bool]]:
    for match in *_INLINE.finditer(text), *_TAG.finditer(text):
        yield match, bool(match["picture"])
    for match in _DEFINITION.finditer(text):
        shown = rf"(?i)!(?:\[[^\]]*\] ?)?\[{re.escape(match['label'])}\]"
        yield match, bool(re.search(shown, text))


def links(markdown: str) -> list[Link]:
    """In the order of the text. What only looks like a link, inside code, is left out."""
    text = _CODE.sub(lambda code: " " * len(code[0]), markdown)
    found: dict[int, Link] = {}
    for match, is_picture in _matches(text):
        group = "spaced" if match["spaced"] else "plain"
        # A picture matches again, as a link, just after its "!".
        found.setdefault(match.start(group), Link(*match.span(group), match[group], is_picture))
    return sorted(found.values())


def with_pictures_at(markdown: str, target_of: Callable[[Link], str]) -> str:
    for link in reversed(links(markdown)):
        if link.is_picture:
            markdown = markdown[: link.start] + target_of(link) + markdown[link.end :]
    return markdown
