"""Text files, however they were saved."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from ..core.errors import InputError, reading

LARGEST_TEXT = 512 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("\x1b\\[[\\d;]*m|[\x00-\x08\x0e-\x1f]")
# Invisible marks, blanks that are not the plain one, and other forms of digits and signs.
_PLAIN = str.maketrans(
    "\u00a0\u202f\u2009\u3000−０１２３４５６７８９．－（）［］【】：／",
    "    -0123456789.-()[][]:/",
    "\ufeff\u200b",
)


@dataclass(frozen=True, eq=False)
class Text:
    path: Path
    lines: list[str]
    warnings: tuple[str, ...] = ()

    def error(self, line: int, cause: str) -> InputError:
        """`line` counts from zero."""
        return InputError(f"{self.path}, line {line + 1}: {cause}")

    def first_line(self, comment: str = "#!") -> str:
        """The first that is neither blank nor a comment."""
        stripped = (line.strip() for line in self.lines)
        return next((line for line in stripped if line and line[0] not in comment), "")

    def comments(self) -> list[str]:
        return [line for line in self.lines if line.lstrip().startswith(("#", "!", "->"))]

    def uncommented(self, most: int | None = None) -> list[str]:
        """The lines that are neither blank nor comments, among the first `most`."""
        return [line for line in self.lines[:most] if line.lstrip()[:1] not in ("", "#", "!")]


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, zeros, others in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[zeros::2].count(0) > 0.4 * len(head) and 0 not in head[others::2]:
            return encoding
    return None


def looks_like_text(head: bytes) -> bool:
    """Judged on a file's first few kilobytes, which reach past a SEG-Y text header."""
    text = head.decode(marked_encoding(head) or "latin-1", "ignore").rstrip("\0")
    return len(_CONTROL.findall(text)) <= min(8, len(text) // 40)


def read_text(path: Path, encoding: str | None = None) -> Text:
    with reading(path):
        if (size := path.stat().st_size) > LARGEST_TEXT:
            raise InputError(
                f"{path}: it has {size / 2**20:,.0f} MB, and text files are read up to "
                f"{LARGEST_TEXT // 2**20} MB. Export a smaller area, or a binary grid."
            )
        raw = path.read_bytes()
    chosen, warnings = marked_encoding(raw[:4096]) or encoding, []
    try:
        text = raw.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"{path}: {encoding} is not a known encoding. Try cp1252.") from None
    except UnicodeDecodeError as error:
        if chosen:
            raise InputError(
                f"{path}: byte {error.start:,} is not valid {chosen}. Choose another encoding."
            ) from None
        text = raw.decode("utf-8", "replace")
        if len(text.encode("ascii", "ignore")) + 2 * text.count("\ufffd") < len(text):
            warnings.append(f"Byte {error.start:,} is not valid UTF-8, and is shown as \ufffd.")
        else:
            text = raw.decode("cp1252", "replace")
            warnings.append(
                "It is not UTF-8, and is read as Windows-1252. Set the encoding if names look "
                "wrong."
            )
    if not text.isascii():
        text = re.sub(r"(?<=\d)[\u00a0\u202f\u2009](?=\d{3})", "", text).translate(_PLAIN)
    text, strays = _CONTROL.subn("", text.rstrip("\0\x1a\r\n"))
    warnings += [f"{strays:,} control characters in it are ignored."] * bool(strays)
    lines = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return Text(path, lines, tuple(warnings))
