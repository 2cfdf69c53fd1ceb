"""From a text table's bytes to its text.

On 36 small synthetic tables in six code pages, charset-normalizer misreads 21 and refuses none.
These rules refuse 9 and misread 6, all in code pages that pass for cp1252.
"""

import codecs
import re

from restmark.cohort.findings import Findings

# UTF-32's marks come first, as the little-endian one starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNS = "\xa0°±µ²³§©®€£×–—‘’“”„«»…•·№"
_WORD = re.compile(f"[^\\x00-@\\[-`{{-\\x7f{_SIGNS}]+")
_SIGN_IN_WORD = re.compile(r"[£©®§±²³€•][^\W\d_]|[^\W\d_][£§]")
_FIX = (
    "Save it as UTF-8, or set its encoding, as in `table: {encoding: cp1252}`: cp1252 is Western, "
    "cp1250 Central European, cp1251 Cyrillic, gbk Chinese and cp932 Japanese."
)


def decode(data: bytes, encoding: str | None, findings: Findings) -> str:
    """Decode by the byte-order mark, else by `encoding`, else by what gives real words."""
    stated = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    chosen = stated or _unmarked_utf16(data) or "utf-8"
    try:
        return data.decode(chosen)
    except UnicodeDecodeError as error:
        row = data[: error.start].decode(chosen, "replace").count("\n") + 1
    if stated or chosen != "utf-8":
        raise findings.fatal(f"the text is not valid {chosen}. {_FIX}", row)

    fitting = [name for name in _CODE_PAGES if _reads_well(data, name)]
    if len({data.decode(name) for name in fitting}) != 1:
        guesses = f"could be {' or '.join(fitting)}" if fitting else "cannot be told"
        raise findings.fatal(f"the text is not UTF-8, and its encoding {guesses}. {_FIX}", row)
    findings.note(
        f"read as {fitting[0]}, since it is not UTF-8. If letters look wrong, set `table.encoding`."
    )
    return data.decode(fitting[0])


def _unmarked_utf16(data: bytes) -> str | None:
    # Delimiters, digits and Latin letters have a zero high byte.
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 10 < len(data[:2000]) or even == odd:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _reads_well(data: bytes, encoding: str) -> bool:
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        return False
    # Valid UTF-8 among the other bytes means that two files were pasted together.
    if encoding == "cp1252" and re.search("[ÂÃ][\x80-\xbf]", text):
        return False
    if encoding != "gbk" and _SIGN_IN_WORD.search(text):
        return False
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    return _CODE_PAGES[encoding](words)


def _is_western(words: set[str]) -> bool:
    """Accented letters are few, and stand among plain ones."""
    accented = [re.sub("[A-Za-z]", "", word) for word in words]
    if not all(part.isalpha() for part in accented):
        return False
    if any(re.search("[^A-Za-z]{4}|^[^A-Za-z]{2,}$", word) for word in words):
        return False
    return not words or any(re.search("[A-Za-z]", word) for word in words)


def _is_cyrillic(words: set[str]) -> bool:
    """Words are wholly Cyrillic, and capitals stand where capitals do."""
    return all(
        re.fullmatch("[\u0400-\u04ff]+", word) and (word.isupper() or word[1:] == word[1:].lower())
        for word in words
    )


def _is_chinese(words: set[str]) -> bool:
    """Nearly all characters are the punctuation and the 3,755 common ones of GB 2312."""
    codes = [sign.encode("gbk") for word in words for sign in word if not sign.isascii()]
    common = sum(0xA1 <= code[0] <= 0xD7 and code[-1] >= 0xA1 for code in codes)
    return bool(codes) and common >= 0.9 * len(codes)


_CODE_PAGES = {"cp1252": _is_western, "cp1251": _is_cyrillic, "gbk": _is_chinese}
