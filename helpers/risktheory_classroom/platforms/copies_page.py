"""One web page that holds every student's copy, each under a key made from their id.

What all copies share is stored once, under a key for the class. A student's own box holds that
key and the lines that are theirs alone. The boxes have no labels: the page tries each in turn.
copies_page.html undoes all this, with nothing but what a browser has built in.
"""

import base64
import gzip
import hashlib
import json
import re
import secrets
import unicodedata
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from html import escape
from importlib.resources import files
from typing import Any

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

# Rounds of PBKDF2 for each id. More would not stop someone who knows how ids are numbered, and
# the instructor pays for them once for every student.
ROUNDS = 100_000
_NONCE_BYTES, _SALT_BYTES, _KEY_BYTES = 12, 16, 32

Recipe = list[str | list[int]]  # a line, or the start and the end of a run of shared lines


def _encoded(content: bytes) -> str:
    return base64.b64encode(content).decode()


def _sealed(key: bytes, content: Any) -> str:
    nonce, packed = secrets.token_bytes(_NONCE_BYTES), gzip.compress(json.dumps(content).encode())
    return _encoded(nonce + AESGCM(key).encrypt(nonce, packed, None))


def _passwords(ids: list[str]) -> list[str]:
    """Capitals count only where they alone tell two ids apart."""
    typed = [" ".join(unicodedata.normalize("NFC", each).split()) for each in ids]
    alike = Counter(each.lower() for each in typed)
    return [each.lower() if alike[each.lower()] == 1 else each for each in typed]


def _shared_lines(copies: list[dict[str, str]]) -> list[str]:
    """The lines that every student has, so that they tell nothing of a classmate's numbers."""
    first = [line for text in copies[0].values() for line in text.split("\n")]
    common = set(first)
    for copy in copies[1:]:
        common &= {line for text in copy.values() for line in text.split("\n")}
    return [line for line in first if line in common]


def _recipe(text: str, shared: list[str], places: dict[str, list[int]]) -> Recipe:
    recipe: Recipe = []
    reached = 0
    for line in text.split("\n"):
        if line not in places:
            recipe.append(line)
        elif (
            recipe
            and isinstance(run := recipe[-1], list)
            and shared[reached : reached + 1] == [line]
        ):
            reached = run[1] = reached + 1
        else:
            start = next((i for i in places[line] if i >= reached), places[line][0])
            recipe.append([start, reached := start + 1])
    return recipe


def copies_page(copies: dict[str, dict[str, str]], data: dict[str, bytes], id_heading: str) -> str:
    """`copies` has the text of each notebook, by the student's id and the file's name."""
    salt, class_key = secrets.token_bytes(_SALT_BYTES), secrets.token_bytes(_KEY_BYTES)
    shared = _shared_lines(list(copies.values()))
    places: dict[str, list[int]] = {}
    for i, line in enumerate(shared):
        places.setdefault(line, []).append(i)

    def box(password: str, copy: dict[str, str]) -> str:
        key = hashlib.pbkdf2_hmac("sha256", password.encode(errors="replace"), salt, ROUNDS)
        own = [[name, _recipe(text, shared, places)] for name, text in copy.items()]
        return _sealed(key, {"key": _encoded(class_key), "notebooks": own})

    with ThreadPoolExecutor() as pool:  # hashlib lets go of the interpreter's lock
        boxes = sorted(pool.map(box, _passwords(list(copies)), copies.values()))
    common = {"lines": shared, "data": [[name, _encoded(x)] for name, x in data.items()]}
    sealed = {"salt": _encoded(salt), "rounds": ROUNDS, "boxes": boxes}
    blanks = {
        "SEALED": json.dumps(sealed | {"common": _sealed(class_key, common)}),
        "HEADING": escape(id_heading),
    }
    template = files("risktheory_classroom.platforms").joinpath("copies_page.html")
    return re.sub(r"\{\{(\w+)\}\}", lambda blank: blanks[blank[1]], template.read_text("utf-8"))
