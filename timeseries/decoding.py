"""Finds how a text file is encoded. A file does not state its code page, so that is judged by the letters it gives."""

import codecs
import re

from charset_normalizer import from_bytes

CODE_PAGES = {
    "cp1252": "Western (Windows)",
    "cp1250": "Central European",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp850": "Western (DOS)",
    "mac-roman": "Western (Mac)",
    "cp1251": "Cyrillic (Windows)",
    "koi8-r": "Cyrillic (KOI8)",
    "cp866": "Cyrillic (DOS)",
    "iso8859-5": "Cyrillic (ISO)",
    "cp1253": "Greek",
    "cp1256": "Arabic",
    "gb18030": "Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN, _CYRILLIC = "àáâãäåæçèéêëíîïñòóôõöøúüß°º²³μ\u2013\u2014\u2019€·±\xa0", "оеаинтсрвлкдпму"
_USUAL_IN_LATIN = {"cp1252": _WESTERN, "cp1250": "áčďéěíňóřšťúůýžąćęłńśźżőűđ", "cp850": _WESTERN, "mac-roman": _WESTERN}
_USUAL_IN_OTHERS = dict.fromkeys(("cp1251", "koi8-r", "cp866", "iso8859-5"), _CYRILLIC) | {
    "cp1253": "αοιετσνηυρπκμλάήίό"
}
_SAMPLE_BYTES = 2**16
_COUNTED_IN_ASIA = {"gb18030": "年月日时", "cp932": "年月日時", "cp949": "년월일시"}
_FEWEST_COUNTED = 12


def decode(content: bytes) -> str:
    """Gives the text of a file in its most likely encoding. Bytes that cannot be decoded are replaced."""
    return content.decode(encoding_of(content), errors="replace")


def encoding_of(content: bytes) -> str:
    """Gives the name of the file's most likely encoding, which is a form of Unicode or one of the `CODE_PAGES`."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    for name, start in (("utf-16-le", 1), ("utf-16-be", 0)):
        high_bytes = content[start:2000:2]
        if high_bytes.count(0) > len(high_bytes) / 2 and not content[1 - start : 2000 : 2].count(0):
            return name
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        # A stray byte or two, as from joining files, leaves the rest UTF-8.
        text = content[: error.start + _SAMPLE_BYTES].decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) < 3 * text.count("\ufffd"):
            return _code_page(content[max(error.start - 100, 0) : error.start + _SAMPLE_BYTES])
    return "utf-8"


def _code_page(sample: bytes) -> str:
    # In a table headed 1日 to 31日 the characters stand singly, as accents do.
    for page, signs in _COUNTED_IN_ASIA.items():
        if len(re.findall(f"[0-9][{signs}]", sample.decode(page, errors="replace"))) >= _FEWEST_COUNTED:
            return page
    letters = bytes(byte for byte in sample if byte > 127)

    def share(page: str, usual: str) -> float:
        # Lower case counts a little more, since one Cyrillic page's small letters are another's capitals.
        found = letters.decode(page, errors="replace")
        return sum(1.0 if letter in usual else 0.9 * (letter.lower() in usual) for letter in found) / len(found)

    # A Latin word has an accent here and there. In other scripts, whole words lie outside ASCII.
    is_latin = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < len(letters) / 3
    usual = _USUAL_IN_LATIN if is_latin else _USUAL_IN_OTHERS
    best = max(usual, key=lambda page: share(page, usual[page]))
    if is_latin or share(best, usual[best]) > 0.6:
        return best
    words = b" ".join(re.findall(rb"[\x80-\xff][\x40-\xff]*", sample))
    guess = from_bytes(words, cp_isolation=["gb18030", "cp932", "cp949"]).best()
    return guess.encoding if guess else best
