"""The one page that gives each student their own copy."""

import base64
import gzip
import hashlib
import json
import re
from contextlib import suppress

import pytest
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from lab import chromium
from risktheory_classroom.platforms import copies_page
from students import TEMPLATE, Copy, command, write_roster

CLASS = {
    "00420017": "Aluna Primeira",
    "Zé.Dois@test.example": "Aluno Segundo",
    "a/b": "",
    "A/b": "",
}


@pytest.fixture(scope="module")
def hw(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    roster = write_roster(folder / "class.csv", CLASS)
    assert command("assign", TEMPLATE, "--roster", roster, "--out", folder / "hw") == 0
    return folder / "hw"


def unseal(key, box):
    box = base64.b64decode(box)
    with suppress(InvalidTag):
        return gzip.decompress(AESGCM(key).decrypt(box[:12], box[12:], None)).decode()
    return ""


def test_all_that_one_id_opens_tells_nothing_of_anyone_else(hw):
    page = (hw / "upload" / "copies.html").read_text("utf-8")
    sealed = json.loads(re.search(r'application/json">(.*?)</script>', page)[1])
    salt = base64.b64decode(sealed["salt"])
    key = hashlib.pbkdf2_hmac("sha256", b"00420017", salt, sealed["rounds"])
    (own,) = filter(None, (unseal(key, box) for box in sealed["boxes"]))
    common = unseal(base64.b64decode(json.loads(own)["key"]), sealed["common"])
    assert "deductible" in common
    assert not re.search("00420017|deductible", page)
    secret = json.loads((hw / "assignment.json").read_bytes())["secret"]
    seen = page + own + common
    assert not re.search(rf"Primeira|Segundo|Dois@|# Solution|@sheet|{secret}", seen)
    stamp = Copy(hw, "00420017").content["metadata"]["risktheory"]
    assert set(re.findall(r"copy-[0-9a-f]{16}", seen)) == {stamp}


def test_the_page_stays_small_for_a_large_class(hw, monkeypatch):
    monkeypatch.setattr(copies_page, "ROUNDS", 1)
    texts = [path.read_text("utf-8") for path in hw.glob("release/*/template.ipynb")]
    copies = {str(i): {"template.ipynb": texts[i % len(texts)]} for i in range(300)}
    assert len(copies_page.copies_page(copies, {}, "id")) < 300 * len(texts[0]) / 4


def test_students_get_their_copies_in_a_browser_with_no_network(hw):
    with chromium() as browser:
        phone = browser.new_context(viewport={"width": 340, "height": 640}, offline=True)
        page = phone.new_page()
        page.set_default_timeout(120_000)
        page.goto((hw / "upload" / "copies.html").as_uri())

        def ask(typed):
            page.get_by_label("Your id").fill(typed)
            page.get_by_role("button").click()
            page.get_by_text(f"copy for {typed.strip()}.").wait_for()
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
            return page.get_by_role("link")

        typings = " 00420017 ", "ZÉ.dois@test.example", "a/b", "A/b"
        for id_, typed in zip(CLASS, typings, strict=True):
            with page.expect_download() as download:
                ask(typed).click()
            assert download.value.suggested_filename == "template.ipynb"
            released = [x.read_text("utf-8") for x in hw.glob("release/*/template.ipynb")]
            nameless = [x.replace(f"{CLASS[id_]} ({id_})", id_) for x in released]
            (expected,) = (x for x in nameless if f"` {id_} `" in x)
            assert download.value.path().read_text("utf-8") == expected
        assert ask("420017").count() == ask("<a href=x>1</a>").count() == 0
