"""Any LAS file's text as the plain LAS 2 that lasio reads reliably."""

import re

from ..core.errors import InputError
from .reading import Reading
from .tables.splitting import splitter
from .text import Text

_DELIMITERS = {"COMMA": ",", "TAB": "\t", "SPACE": ""}
_RUN_ON = re.compile(r"(?<=\d)(?=-\d+\.\d)")

Section = tuple[str, list[int]]
"""Its title in capitals, and the numbers of its lines."""


def plain_las(text: Text, reading: Reading) -> str:
    sections = _sections(text)

    def titled(pattern: str) -> list[Section]:
        return [section for section in sections if re.match(pattern, section[0])]

    def lines(pattern: str) -> list[str]:
        return [text.lines[n] for _, numbers in titled(pattern)[:1] for n in numbers]

    data = titled(r"LOG_DATA|LOG\b(?!_)|A(?!\w*_)")[:1]
    linked = data[0][0].partition("|")[2].strip() if data else ""
    curves = lines(re.escape(linked) + "$" if linked else r"C(?!\w*_|ORE)|LOG_DEF")
    if not (data and data[0][1] and curves):
        raise InputError(f"{text.path}: this LAS file has no logs. Export them again.")
    for title, _ in titled(r"\w+_DATA|A(?!\w*_)"):
        if title is not data[0][0]:
            reading.warnings.append(f"Its section ~{title.split()[0].title()} is left out.")
    version = lines("V")
    is_wrapped = (header_value(version, "WRAP") or "").upper().startswith("Y")
    rows = _rows(text, data[0][1], header_value(version, "DLM"), len(curves), is_wrapped)
    number = "1.2" if (header_value(version, "VERS") or "").startswith("1") else "2.0"
    return "\n".join(
        [
            *("~V", f"VERS. {number} :", f"WRAP. {'YES' if is_wrapped else 'NO'} :"),
            *("~W", *lines(r"W"), "~P", *lines(r"P(?!\w*_)|LOG_PAR"), "~C", *curves, "~A", *rows),
        ]
    )


def header_value(lines: list[str], mnemonic: str, *, after_colon: bool = False) -> str | None:
    """As written, where lasio would make a number of it."""
    for line in lines:
        if found := re.match(rf"\s*{mnemonic}\s*\.\S*(.*)", line, re.IGNORECASE):
            rest = found[1] if ":" in found[1] else f"{found[1]}:"
            return (rest.partition(":")[2] if after_colon else rest.rpartition(":")[0]).strip()
    return None


def _sections(text: Text) -> list[Section]:
    sections: list[Section] = [("", [])]
    for n, line in enumerate(map(str.strip, text.lines)):
        if line.startswith("~"):
            sections.append((line[1:].strip().upper(), []))
        elif line and not line.startswith("#"):
            sections[-1][1].append(n)
    return sections


def _rows(
    text: Text, numbers: list[int], stated: str | None, width: int, is_wrapped: bool
) -> list[str]:
    """With blanks between the cells. A row that does not fit the curves would shift them."""
    first = text.lines[numbers[0]]
    fitting = (mark for mark in ("", ",", ";") if len(splitter(mark)(first)) == width)
    delimiter = _DELIMITERS.get((stated or "").upper()) or next(fitting, "")
    split, rows = splitter(delimiter), []
    for n in numbers:
        line = text.lines[n]
        cells = split(line)
        if len(cells) < width and not (is_wrapped or delimiter):
            cells = split(line := _RUN_ON.sub(" ", line))
        if len(cells) != width and not is_wrapped:
            raise text.error(
                n,
                f"it has {len(cells)} values for {width} curves. Correct or remove the row; if it "
                "is the last, the file may be cut short.",
            )
        if delimiter or '"' in line:
            line = " ".join("_".join(cell.split()) or "NaN" for cell in cells)
        rows.append(line)
    return rows
