"""Text files as editors on any system save them."""

import codecs
import re
import unicodedata
from pathlib import Path

from ppmodels.errors import InputError

MAX_FILE_BYTES = 256 * 1024

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WIDE_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff\x1a]")


def read_text(path: Path) -> str:
    """The text of a file, with plain spaces and Unix line ends."""
    try:
        if not path.is_file():
            raise InputError("there is no such file", "Check the path.", str(path))
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot be read ({error.strerror})", "Check the path.", str(path)
        ) from None
    if len(content) > MAX_FILE_BYTES:
        limit = f"the file is larger than {MAX_FILE_BYTES // 1024} KiB"
        raise InputError(limit, "Check that it is the right file, or split it.", str(path))
    try:
        return tidy(_decode(content))
    except UnicodeError:
        raise InputError("this is not a text file", "Save it as UTF-8 text.", str(path)) from None


def tidy(text: str) -> str:
    """Remove the differences that a reader cannot see."""
    text = re.sub("\r*\n|\r", "\n", unicodedata.normalize("NFC", text))
    return _WIDE_SPACES.sub(" ", _INVISIBLE.sub("", text))


def _decode(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return content.decode(encoding)
    if b"\0" in content:  # UTF-16 without a mark: the zero bytes show the byte order
        little_endian = content[1::2].count(0) > content[::2].count(0)
        return content.decode("utf-16-le" if little_endian else "utf-16-be")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        # Windows code pages agree on ASCII, so a wrong guess can respell a name but no number.
        return content.decode("cp1252", errors="replace")
