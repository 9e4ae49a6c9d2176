"""From the bytes of a text file to its text."""

import codecs
import re
import unicodedata
from collections.abc import Sequence

_MARKS = {  # UTF-32 comes first, because its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")  # Excel's plain, Macintosh and MS-DOS CSV
_OTHER_PAGES = (  # tried only for words that are expected in the file
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("iso8859_2", "cp852", "koi8_r", "cp866", "cp932", "gbk", "big5", "cp949"),
)

# These are chosen margins.
_TEXT_PER_ZERO = 500  # text may have one stray zero byte in this many characters
_WIDE_SAMPLE = 4000  # bytes that decide whether a file is UTF-16
_LOPSIDED = 10  # UTF-16 has many times more zero bytes on one side of each pair than on the other
_PAGE_SAMPLE = 200_000  # bytes that decide the code page
_TOP = 20_000  # bytes searched for expected words
_LEAD_IN = 100  # how many of them come before the first accent
_ACCENTS_PER_FAULT = 20  # a code page may garble one accent in this many

# What text in Portuguese or a neighbouring language does not hold, but a wrong code page makes.
_GARBLED = re.compile(
    r"[^\x00-\x7fÀ-ÅÇ-ÏÑ-ÖÙ-Üà-ïñ-öø-üßœØºª°§€£¥©®·×²³«»–—‘’“”…•´\xa0]"
    r"|[À-ü]{4}|[a-z][À-Ü]|[A-Za-z][€£¥©®·×§«»–—‘“”…•][a-z]"
)


def decode(
    data: bytes, source: str, encoding: str | None = None, expected: Sequence[str] = ()
) -> tuple[str, str | None]:
    """The text of a file, and its code page if that had to be guessed.

    A few headings are too little for a detector, so a page that shows `expected` words wins.
    """
    encoding, guess = encoding or _wide_encoding(data), None
    try:
        text = data.decode(encoding) if encoding else _as_utf8(data)
        if text is None:
            guess = _page_showing(expected, data, _code_page(data))
            if guess is None:
                raise ValueError(
                    f"The encoding of {source} is not recognised. If it is a table, save it as "
                    'CSV UTF-8, or name its encoding, as in encoding="cp1250".'
                )
            text = data.decode(guess, errors="replace")
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        raise ValueError(
            f"{source} is not valid {encoding} text. It may be cut short, or in another encoding."
        ) from None
    if text.count("\0") > len(text) / _TEXT_PER_ZERO + 1 or text.startswith("%PDF"):
        raise ValueError(f"{source} is neither text nor a workbook. Save it as CSV or xlsx.")
    return text.replace("\ufeff", "").replace("\0", "\ufffd").rstrip("\x1a"), guess


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by the zero byte in each plain letter."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:_WIDE_SAMPLE]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > _LOPSIDED * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _as_utf8(data: bytes) -> str | None:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    if re.search(rb"[a-z]\xc3[\xa0-\xbf]|^\xef\xbb\xbf", data):  # UTF-8 with older lines pasted in
        return "".join(map(_decode_line, data.splitlines(keepends=True)))
    return None


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


def _page_showing(words: Sequence[str], data: bytes, guess: str | None) -> str | None:
    """The guess, unless another code page shows more of the words."""

    def plain(text: str) -> str:
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))

    def shown(page: str | None) -> int:
        top = plain(data[:_TOP].decode(page or "ascii", "replace"))
        return sum(plain(word) in top for word in words)

    return max((guess, *_WESTERN, *_OTHER_PAGES), key=shown) if words else guess


def _code_page(data: bytes) -> str | None:
    """Western code pages get the first try: a few accents are too little for a detector."""
    start = re.search(rb"[\x80-\xff]", data)
    offset = max(start.start() - _LEAD_IN, 0) if start else 0
    sample = data[offset : offset + _PAGE_SAMPLE]
    faults = {page: len(_GARBLED.findall(sample.decode(page, "replace"))) for page in _WESTERN}
    best = min(faults, key=faults.__getitem__)
    if faults[best] <= max(1, sum(byte > 127 for byte in sample) / _ACCENTS_PER_FAULT):
        return best

    try:
        from charset_normalizer import from_bytes
    except ModuleNotFoundError:  # as on a hosted notebook: the user is then asked for the encoding
        return None
    match = from_bytes(sample).best()
    return match.encoding if match else None
