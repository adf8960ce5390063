"""Reads files, and decodes their text in whichever encoding it was saved."""

import codecs
import os
import re
import warnings
from itertools import islice
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from aps._model.errors import InputError, InputWarning
from aps._model.limits import MAX_FILE_BYTES
from aps._model.notices import Notice

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OPENED_BY_EXCEL = (".xlsx", ".xlsm", ".xls", ".ods", ".csv")
_ALPHABETS = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1257"]
_EAST_ASIAN = ["cp932", "gb18030", "cp949", "cp950"]
# Text in another script that is decoded as Western shows as strings of accented letters, or as
# symbols inside words.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[A-Za-z][\xa1-\xa9\xab-\xaf\xb1\xb3\xb6-\xb9\xbb-\xbf][A-Za-z]"
)
_DELIMITER, _LETTER = re.compile(rb"[,;\t|]"), re.compile(rb"[A-Za-z\x80-\xff]")
_KNOWN_SUFFIXES = (*_OPENED_BY_EXCEL, ".json", ".toml", ".tsv", ".txt")
_CHUNK_BYTES = 2**20
_TOO_LARGE = f"too large: the limit for a file is {MAX_FILE_BYTES >> 20} MB"


class File(NamedTuple):
    """A file's name, without its folder, and its content."""

    name: str
    data: bytes

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem

    @property
    def suffix(self) -> str:
        return PurePath(self.name).suffix.lower()


def file_at(path: Path) -> File:
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        is_in_use = (
            isinstance(error, PermissionError) and os.access(path, os.R_OK) and path.is_file()
        )
        cause = in_use_note(path) if is_in_use else error.strerror
        raise InputError(f"cannot be read: {cause}") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    return File(path.name, data)


def file_from(stream: Any, name: str) -> File:
    """Return what is left to read in a file object. If its `name` has no known extension and it
    begins like a table, it is taken for a CSV file."""
    chunks, size = [], 0
    try:
        while size <= MAX_FILE_BYTES and (chunk := stream.read(_CHUNK_BYTES)):
            chunks.append(chunk.encode() if isinstance(chunk, str) else bytes(chunk))
            size += len(chunks[-1])
    except UnicodeDecodeError:
        raise InputError(
            "is not text in the encoding it was opened with; open it for bytes"
        ) from None
    except Exception as error:  # Each kind of compressed or remote stream has errors of its own.
        raise InputError(f"cannot be read: {error}") from error
    if size > MAX_FILE_BYTES:
        raise InputError(_TOO_LARGE)
    file = File(PurePath(name).name or "file", b"".join(chunks))
    if not file.data:
        raise InputError("is empty, or has been read to its end; `seek(0)` rewinds a file object")
    return file._replace(name=f"{file.name}.csv") if _is_unnamed_table(file) else file


def _is_unnamed_table(file: File) -> bool:
    if file.suffix in _KNOWN_SUFFIXES or file.data.startswith((b"PK", b"\xd0\xcf")):
        return False
    head = file.data[:_CHUNK_BYTES].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    lines = [line[:500] for line in head.splitlines()[:10] if not line.startswith(b"#")]
    if head.startswith(b"[") or any(line.startswith(b"{") for line in lines):
        return False  # It is JSON, perhaps after a line that its reader will point out.
    return any(_DELIMITER.search(line) and _LETTER.search(line) for line in lines)


def in_use_note(path: Path) -> str:
    """Return the advice for a file that is refused although its permissions seem to allow access.

    Windows gives the same error for a file that is in use as for one that its access list protects.
    """
    where = "in Excel" if path.suffix.lower() in _OPENED_BY_EXCEL else "there"
    return f"it seems to be open in another program; close it {where}, or check its permissions"


def _unicode_form(data: bytes) -> str | None:
    """Return the name of the data's Unicode encoding, or None if the data seem to use a code page.

    Damaged or truncated UTF-8 still counts as UTF-8, so that decoding reports the damage.
    """
    for mark, name in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return name
    head = data[:400]
    if head.count(0) * 4 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        is_cut_short = error.end == len(data) and error.start < len(data) - 1
        text = data.decode("utf-8", "replace")
        undecodable, non_ascii = (
            text.count("\ufffd"),
            len(text) - len(text.encode("ascii", "ignore")),
        )
        is_damaged = data.startswith(codecs.BOM_UTF8) or is_cut_short or non_ascii > 4 * undecodable
        return "utf-8" if is_damaged else None
    return "utf-8"


def decode(files: dict[str, bytes], encoding: str | None = None) -> dict[str, str]:
    """Return the text of each file, by its name.

    The files belong together, so all that are not Unicode are read with one code page. It is
    `encoding` if that is given, and is otherwise guessed, with a warning.
    """
    forms = {name: _unicode_form(data) for name, data in files.items()}
    legacy = [name for name, form in forms.items() if form is None]
    if legacy and encoding is None:
        encoding = _code_page(b"\n".join(files[name] for name in legacy))
        warnings.warn(
            Notice(
                "reading",
                f"{', '.join(legacy)}: not Unicode, so read as {encoding}; if names look wrong, "
                "save as UTF-8 or name the code page with --encoding",
            ),
            InputWarning,
            stacklevel=2,
        )
    texts = {}
    for name, data in files.items():
        form = forms[name] or encoding or "utf-8"
        try:
            texts[name] = data.decode(form).lstrip("\ufeff").rstrip("\x1a\x00")
        except LookupError:
            raise InputError(f"unknown encoding {form!r}") from None
        except UnicodeDecodeError as error:
            where = f"{name}: " if len(files) > 1 else ""
            raise InputError(
                f"{where}byte {error.start} is not {form}; is the file damaged or cut short?"
            ) from None
    return texts


def _code_page(data: bytes) -> str:
    """Return the code page that best explains the words with bytes outside ASCII."""
    lines = b"\n".join(islice((line for line in data.splitlines() if not line.isascii()), 5_000))
    words = b" ".join(
        dict.fromkeys(word for word in re.split(rb"[\x00-\x2f;]", lines) if not word.isascii())
    )
    western = words.decode("cp1252", "replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    # A few names are too little for the detector, so offer it only pages that give real words.
    likely = [page for page in _ALPHABETS if _are_words(words.decode(page, "replace"))]
    best = from_bytes(words * 4, cp_isolation=likely or _EAST_ASIAN + _ALPHABETS).best()
    if best is None or b"\x00" in data:
        raise InputError("not text in a known encoding; save it as UTF-8 or give --encoding")
    return best.encoding


def _are_words(text: str) -> bool:
    """Return whether the text's words have only letters, and capitals only where real words do."""
    words = re.findall(r"[^\x00-@\[-`{-\x7f]+", text)
    return all(
        word.isalpha() and (word.islower() or word.isupper() or word.istitle()) for word in words
    )
