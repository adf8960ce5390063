"""Picks the reader for a workbook by the file's bytes, since a suffix may be wrong."""

import io
import zipfile
import zlib

from aps._formats.tables.files import ods_in
from aps._formats.tables.sheet import Sheet
from aps._model.errors import InputError
from aps._model.limits import MAX_FILE_BYTES

SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_RESAVE = "save it from a spreadsheet program as a plain .xlsx"


def sheets_from(data: bytes) -> list[Sheet]:
    """Return a workbook's sheets. Any failure of its reader becomes an `InputError`."""
    try:
        return _sheets_from(data)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise InputError("the workbook is corrupt or cut short") from None
    except BaseException as error:  # Calamine is Rust, and its panics are not Exceptions.
        if data.startswith(OLD_OFFICE):
            raise InputError(f"it is password-protected or corrupt; {_RESAVE}") from None
        raise InputError(f"the workbook is corrupt, or of another kind: {error}") from None


def _sheets_from(data: bytes) -> list[Sheet]:
    if data.startswith(OLD_OFFICE):
        from aps._formats.tables.files import xls_in

        return xls_in.sheets_from(data)
    if not data.startswith(b"PK"):
        is_page = data.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"<", b"MIME-"))
        cause = "it is a web page or XML under a workbook's name" if is_page else ""
        raise InputError(f"{cause or 'it is not a workbook'}; {_RESAVE}")
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = (part for part in archive.infolist() if part.filename.endswith((".xml", ".rels")))
    if sum(part.file_size for part in parts) > MAX_FILE_BYTES:
        limit = f"{MAX_FILE_BYTES >> 20} MB unpacked"
        raise InputError(f"too large: the limit for a workbook is {limit}")
    if "content.xml" in archive.namelist():
        return ods_in.sheets_from(archive)
    from aps._formats.tables.files import xlsx_in

    return xlsx_in.sheets_from(archive, data)
