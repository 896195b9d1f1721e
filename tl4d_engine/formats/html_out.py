"""A self-contained HTML page. Everything given to it is text, and is escaped here."""

import base64
import io
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.files import replacing
from ..core.settings import Record, with_unit
from ..core.wording import as_text, is_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STYLE = """
body { font: 15px/1.45 sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em }
h2 { border-bottom: 1px solid #ccd; margin-top: 1.6em }
p { white-space: pre-wrap }
img { max-width: 100% }
figure { margin: 1em 0 }
figcaption { color: #556 }
table { border-collapse: collapse; margin: 1em 0 }
th, td { padding: .2em .7em; text-align: left; border-bottom: 1px solid #e3e5ea }
div { overflow-x: auto }
.number { text-align: right }
ul { background: #fff4dc; padding: .7em 2em }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Page:
    def __init__(self) -> None:
        self._parts: list[str] = []

    def extend(self, other: "Page") -> None:
        self._parts += other._parts

    def heading(self, text: str, level: int = 2) -> None:
        self._parts.append(f"<h{level}>{escape(text)}</h{level}>")

    def text(self, text: str) -> None:
        self._parts += [f"<p>{escape(text.strip())}</p>"] * bool(text.strip())

    def warnings(self, texts: Sequence[str]) -> None:
        if texts:
            self._parts += ["<ul>", *(f"<li>{escape(text)}</li>" for text in texts), "</ul>"]

    def table(self, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        if rows:
            head = "".join(_cell("th", *each) for each in zip(header, rows[0], strict=True))
            body = (f"<tr>{''.join(_cell('td', v, v) for v in cells)}</tr>" for cells in rows)
            self._parts += [f"<div><table><tr>{head}</tr>", *body, "</table></div>"]

    def settings(
        self, settings: Record, chosen: Mapping[str, float] = {}, names: Sequence[str] | None = None
    ) -> None:
        """`chosen` is what the automatic ones came to."""
        fields, rows = type(settings).model_fields, []
        for name in fields if names is None else names:
            given = getattr(settings, name)
            value = chosen.get(name) if given is None else settings.labels.get(given, given)
            text = with_unit(value, fields[name])
            if given is None:
                text = "automatic" if value is None else f"{text} (automatic)"
            rows.append((fields[name].title or name, text))
        self.table(("Setting", "Value"), rows)

    def figure(self, figure: "Figure | None", caption: str) -> None:
        if figure is not None:
            figure.savefig(png := io.BytesIO(), format="png", dpi=100)
            source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
            self._parts.append(f'<figure><img src="{source}" alt="{escape(caption)}">')
            self._parts.append(f"<figcaption>{escape(caption)}</figcaption></figure>")

    def write(self, path: Path, title: str) -> None:
        head = (
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>",
        )
        with replacing(path) as scratch:
            scratch.write_text("\n".join([*head, *self._parts, "</html>"]), "utf-8", "replace")


def _cell(tag: str, value: object, aligned_as: object) -> str:
    kind = ' class="number"' if is_number(aligned_as) else ""
    return f"<{tag}{kind}>{escape(as_text(value))}</{tag}>"
