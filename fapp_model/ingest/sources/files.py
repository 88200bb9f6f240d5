"""Opens any file as sheets of text cells. Its content, not its name, says how."""

import gzip
import hashlib
import io
import re
import zipfile
import zlib
from dataclasses import replace
from functools import partial
from pathlib import Path

from fapp_model.errors import Findings, did_you_mean, listed, refusal
from fapp_model.file_locks import opened
from fapp_model.ingest.sources.delimited import read_delimited
from fapp_model.ingest.sources.parquet import read_parquet
from fapp_model.ingest.sources.sheet import MAX_FILE_BYTES, Sheet, Tab

_SAVE_AGAIN = "Save the table as .xlsx, CSV or Parquet."
_QUERY = "Name it in the setting database, and give a query such as forecast.sql."
# What is not read, by how it begins.
_BINARY = {
    rb"%PDF-": ("a PDF document", _SAVE_AGAIN),
    rb"SQLite format 3": ("a SQLite database", _QUERY),
    rb".{8}DUCK\W": ("a DuckDB database", _QUERY),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", _SAVE_AGAIN),
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("an archive", "Unpack it."),
}  # fmt: skip
_MARKUP = {
    r"(?s)\s*<\?xml.*<(\w+:)?Workbook\b": "an XML spreadsheet",
    r"(?is)\s*(<[!?].*?)?<(html|table|head|body|meta|div|style)\b|MIME-Version:": "an HTML page",
    r"\s*<(\?xml|[\w:]+[^<>]*>\s*<)": "an XML document",
    r"""\s*(\[\s*)*\{\s*"|\s*\[\s*\[""": "a JSON document",
}
_PACKAGES = {
    "Index/Document.iwa": "an Apple Numbers file",
    "word/document.xml": "a Word document",
}
WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"


def open_file(path: Path, code_page: str | None, findings: Findings) -> list[Tab]:
    place, data = str(path), read_bytes(path)
    digest = hashlib.sha256(data).hexdigest()
    data = _unpacked(place, data)
    for start, (kind, remedy) in _BINARY.items():
        if re.match(start, data, re.DOTALL):
            raise refusal(place, f"it is {kind}", remedy)
    is_text = not data.startswith((_OLE, _ZIP, b"PAR1"))
    if is_text:
        _refuse_markup(place, data[:5000].replace(b"\0", b"").decode("ascii", "ignore"))
    if data.startswith((_OLE, _ZIP)) or path.suffix.lower() in (".xlsx", ".xlsm"):
        tabs = _open_workbook(place, data, findings)
        if not tabs:
            raise refusal(place, "there is nothing in it", "Add a header and at least one row.")
        return [replace(tab, read=partial(_with_hash, tab, digest)) for tab in tabs]
    if not is_text or path.suffix.lower() == ".parquet":
        sheet = read_parquet(place, path.stem, data)
    else:
        cells, separator = read_delimited(place, data, code_page, findings)
        sheet = Sheet(place, path.stem, cells, plain_csv=separator == ",")
    return [Tab(place, path.stem, lambda: replace(sheet, file_hash=digest))]


def _open_workbook(place: str, data: bytes, findings: Findings) -> list[Tab]:
    """The sheets that are not empty. Each format's library is slow to import."""
    if data.startswith(_OLE):
        from fapp_model.ingest.sources.workbooks.xls import open_xls

        return open_xls(place, data, findings)
    parts = _parts(data)
    if "xl/workbook.bin" in parts:
        from fapp_model.ingest.sources.workbooks.xlsb import open_xlsb

        return open_xlsb(place, data, findings)
    if "content.xml" in parts:
        from fapp_model.ingest.sources.workbooks.ods import open_ods

        return open_ods(place, data, findings)
    from fapp_model.ingest.sources.workbooks.xlsx import open_xlsx

    return open_xlsx(place, data, findings)


def _parts(data: bytes) -> list[str]:
    """The names in a zip archive. A damaged one has none."""
    try:
        return zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
        return []


def _with_hash(tab: Tab, digest: str) -> Sheet:
    return replace(tab.read(), file_hash=digest)


def read_bytes(path: Path) -> bytes:
    try:
        check_length(str(path), path.stat().st_size)
        with opened(path) as file:  # it may be a database that the caller has open
            return file.read()
    except FileNotFoundError:
        beside = [item.name for item in path.parent.glob("*")]
        remedy = did_you_mean(path.name, beside, "Check the path.")
        raise refusal(str(path), "there is no such file or folder", remedy) from None
    except OSError as error:
        fault = f"it cannot be read ({error.strerror})"
        raise refusal(str(path), fault, "Check the path.") from None


def check_length(place: str, length: int) -> None:
    if length > MAX_FILE_BYTES:
        fault = f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
        raise refusal(place, fault, "Leave out what the plan does not need.")


def _unpacked(place: str, data: bytes) -> bytes:
    """The one file inside a gzip or zip archive. A workbook, which is a zip too, stays as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        elif data.startswith(_ZIP) and zipfile.is_zipfile(io.BytesIO(data)):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [n for n in archive.namelist() if not re.search(r"^__MACOSX/|/$", n)]
            for name in _PACKAGES.keys() & names:
                raise refusal(place, f"it is {_PACKAGES[name]}", _SAVE_AGAIN)
            is_package = {"[Content_Types].xml", "content.xml"} & set(names)
            if is_package or place.lower().endswith((".xlsx", ".xlsm")):
                return data
            if len(names) != 1:
                raise refusal(place, f"it is a zip archive of {listed(names)}", "Unpack it.")
            data = archive.open(names[0]).read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile):
        fault = "it is a zip or gzip archive that is damaged or has a password"
        raise refusal(place, fault, "Unpack it, or export it again.") from None
    check_length(place, len(data))
    return data


def _refuse_markup(place: str, start: str) -> None:
    for pattern, kind in _MARKUP.items():
        if re.match(pattern, start):
            raise refusal(place, f"it is {kind}, whatever its name says", _SAVE_AGAIN)
