"""The bytes of a file, and the text that they encode."""

import codecs
import io
import os
import re
import sys
import zlib
from importlib import import_module
from typing import BinaryIO

from samedist._files.options import STANDARD_INPUT

MAX_BYTES = 2**30
TOO_LARGE = "the file passes the limit of 1 GiB (uncompressed); use the Python library for it"

_CHUNK = 2**24
_COMPRESSIONS = {
    b"\x1f\x8b": "gzip",
    b"\xfd7zXZ\x00": "lzma",
    **{b"BZh%d1AY&SY" % level: "bz2" for level in range(1, 10)},
}
#: UTF-32 comes first, because one of its marks starts with one of UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
#: How the formats begin that people take for tables, and that are not read.
_FOREIGN_FORMATS = {
    "JSON": rb'\s*(\{\s*"[^"]*"\s*:|\[\s*([{\["]|[-\d.eE+]+\s*,)).*[\]}]\s*\Z',
    "a Stata file": rb"<stata_dta>",
    "HTML or XML": rb"\s*<(?i:\?xml|!doctype|html|table)\b",
    "a PDF document": rb"%PDF-",
    "Arrow (Feather)": rb"ARROW1\0",
    "an SPSS file": rb"\$FL[23]@",
    "HDF5": rb"\x89HDF",
    "a NumPy array": rb"\x93NUMPY",
    "an SQLite database": rb"SQLite format 3\0",
    "an R data file": rb"(RD[XA]\d\n)?X\n\0",
    "compressed by Zstandard": rb"\(\xb5/\xfd",
}


def load(path: str) -> bytes:
    """Return the contents of a file or of standard input."""
    try:
        if path == STANDARD_INPUT:
            if sys.stdin is None:
                raise ValueError("it is closed")
            return _read_limited(sys.stdin.buffer)
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > MAX_BYTES:
                raise ValueError(TOO_LARGE)
            # A pipe has no size.
            return file.read(size) if size else _read_limited(file)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror or error}") from None


def decompress(data: bytes) -> bytes:
    """Undo gzip, bzip2 or xz, whatever the file is called."""
    for magic, name in _COMPRESSIONS.items():
        if data.startswith(magic):
            module = import_module(name)
            try:
                with module.open(io.BytesIO(data)) as file:
                    return _read_limited(file)
            except (OSError, EOFError, getattr(module, "LZMAError", zlib.error)) as error:
                raise ValueError(f"the compressed file is damaged or cut short: {error}") from None
    return data


def _read_limited(file: BinaryIO) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        if size > MAX_BYTES:
            raise ValueError(TOO_LARGE)
        chunks.append(chunk)
    return b"".join(chunks)


def refuse_foreign_format(data: bytes) -> None:
    """Name a format that would otherwise be mistaken for delimited text, or for a damaged one."""
    ends = data[:1000].removeprefix(codecs.BOM_UTF8) + data[max(1000, len(data) - 1000) :]
    for name, pattern in _FOREIGN_FORMATS.items():
        if re.match(pattern, ends, re.DOTALL):
            raise ValueError(f"the file is {name}, which is not read; save the table as CSV")


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Return the text, with one kind of line end."""
    declared = encoding or _marked_encoding(data)
    try:
        text = data.decode(declared or "utf-8")
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is not a known text encoding") from None
    except UnicodeError as error:
        if declared:
            raise ValueError(f"the text is not {declared} ({error}); check --encoding") from None
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        text = codecs.charmap_decode(data, "strict", _western_code_page())[0]
        notes.append("not UTF-8, so read as Windows-1252; if names look wrong, pass --encoding")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        if line > 1 and not re.search(r"[\x01-\x08\x1a]", text[:4096]):  # which binary files have
            raise ValueError(f"line {line} holds a NUL character; remove it")
        raise ValueError(
            "the file is not text, an Excel workbook or Parquet; if it is text, pass --encoding"
        )
    if "\r" in text:
        # Programs that add a carriage return on Windows leave two.
        text = text.replace("\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte that goes with each digit.
    even, odd = (data[start:4096:2].count(0) for start in (0, 1))
    if max(even, odd) > min(len(data), 4096) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _western_code_page() -> str:
    """Return Windows-1252 with its five gaps filled, so that distinct names stay distinct."""
    return "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
