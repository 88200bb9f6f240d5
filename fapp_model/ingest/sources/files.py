"""The one way in: any file becomes sheets of text cells. Its content, not its name, says how."""

import hashlib
import io
from dataclasses import replace
from pathlib import Path

import polars as pl

from fapp_model.errors import Findings, did_you_mean, refusal
from fapp_model.ingest.sources.decoding import decode
from fapp_model.ingest.sources.delimited import read_delimited
from fapp_model.ingest.sources.sheet import EXACT, MAX_FILE_BYTES, Sheet, check_size, tidy_cells

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet", ".xls", ".ods")


def read_sheets(path: Path, code_page: str | None, findings: Findings) -> list[Sheet]:
    place, data = str(path), _read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        fault = "it is an old .xls workbook, or has a password"
        raise refusal(place, fault, "Save it as .xlsx with no password.")
    if data.startswith(b"PK\x03\x04") or path.suffix.lower() in (".xlsx", ".xlsm"):
        from fapp_model.ingest.sources.workbook import read_workbook  # slow to import

        sheets = read_workbook(place, data)
    elif data.startswith(b"PAR1") or path.suffix.lower() == ".parquet":
        sheets = [Sheet(place, path.stem, _read_parquet(place, data))]
    else:
        cells, separator = read_delimited(place, decode(place, data, code_page, findings), findings)
        sheets = [Sheet(place, path.stem, cells, plain_csv=separator == ",")]
    digest = hashlib.sha256(data).hexdigest()
    return [replace(sheet, file_hash=digest) for sheet in sheets]


def _read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            fault = f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB"
            raise refusal(str(path), fault, "Leave out what the plan does not need.")
        return path.read_bytes()
    except FileNotFoundError:
        beside = [item.name for item in path.parent.glob("*")]
        remedy = did_you_mean(path.name, beside, "Check the path.")
        raise refusal(str(path), "there is no such file or folder", remedy) from None
    except OSError as error:
        raise refusal(
            str(path), f"it cannot be read ({error.strerror})", "Check the path."
        ) from None


def _read_parquet(place: str, data: bytes) -> pl.DataFrame:
    try:
        table = pl.scan_parquet(io.BytesIO(data))
        schema = table.collect_schema()
        check_size(place, table.select(pl.len()).collect().item(), len(schema))
        cells = table.select(_as_text(pl.nth(n), kind) for n, kind in enumerate(schema.dtypes()))
        header = pl.DataFrame({name: [name] for name in schema})
        return tidy_cells(pl.concat([header, cells.collect()]))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        fault = f"it is not a readable Parquet table of plain columns ({type(error).__name__})"
        raise refusal(place, fault, "Export it again.") from None


def _as_text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    text = column.cast(pl.String)
    if kind.is_float() or kind.is_decimal():
        text = text.str.replace(r"\.0+$", "")
        return pl.when(text.str.contains(".", literal=True)).then(text + EXACT).otherwise(text)
    return text
