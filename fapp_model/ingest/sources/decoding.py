"""Bytes to text."""

import codecs
import re

from fapp_model.errors import Findings, refusal

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949"]
_SAVE_AGAIN = "Save it as CSV (UTF-8), .xlsx or Parquet."
_SAMPLE = 100_000


def decode(place: str, data: bytes, code_page: str | None, findings: Findings) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    unicode = marked or _unmarked_utf16(data[:_SAMPLE])
    try:
        text = data.decode(unicode or "utf-8")
    except UnicodeDecodeError as error:
        if unicode or (not code_page and _is_damaged_utf8(data[:_SAMPLE])):
            line = data.count(b"\n", 0, error.start) + 1
            raise refusal(place, "a character is damaged", "Type it again.", line) from None
        text = _from_code_page(place, data, code_page, findings)
    text = text.removesuffix("\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise refusal(place, "it holds binary data, not text", _SAVE_AGAIN, line)
    return text


def _unmarked_utf16(sample: bytes) -> str | None:
    for offset, name in ((1, "utf-16-le"), (0, "utf-16-be")):
        if sample[offset::2].count(0) > len(sample) / 4:
            return name
    return None


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode("utf-8", "replace")
    return len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 2 * text.count("\ufffd")


def _from_code_page(place: str, data: bytes, code_page: str | None, findings: Findings) -> str:
    if re.search(rb"[\x00-\x08\x0e-\x19]", data[:_SAMPLE]):
        raise refusal(place, "it holds binary data, not text", _SAVE_AGAIN)
    chosen = code_page or _guess(data)
    try:
        text = data.decode(chosen)
    except (UnicodeError, LookupError):
        fault = f"it is neither Unicode nor in the code page {chosen}"
        raise refusal(
            place, fault, f"Name its code page in the setting encoding. {_SAVE_AGAIN}"
        ) from None
    if not code_page:
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        findings.note(
            f"{place} is not Unicode and was read as {chosen}. If '{word and word[0]}' is "
            "misspelled, name the right code page in the setting encoding."
        )
    return text


def _guess(data: bytes) -> str:
    """The likeliest code page: cp1252 for Western text, or else a detector's choice."""
    # Western text has a few accents among plain letters; a detector needs more to go on.
    first = re.search(rb"[\x80-\xff]", data)
    start = data.rfind(b"\n", 0, first.start() if first else 0) + 1
    cells = re.split(rb"[\r\n,;\t]", data[start : start + _SAMPLE])
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    western = sample.decode("cp1252", "replace")
    if not re.search(r"[^\x00-\x7f]{4}|\ufffd|[^\W\d][¹³¿¥£][^\W\d]", western):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
