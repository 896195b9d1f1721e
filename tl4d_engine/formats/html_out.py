"""A self-contained HTML page. Everything given to it is text, and is escaped here."""

import base64
import io
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from pydantic import BaseModel

from ..core.files import replacing
from ..core.settings import unit_of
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
td.number { text-align: right }
ul { background: #fff4dc; padding: .7em 2em }
"""
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Page:
    def __init__(self, title: str) -> None:
        self._parts = [
            '<!doctype html><html lang="en"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            f"<title>{escape(title)}</title><style>{_STYLE}</style><h1>{escape(title)}</h1>",
        ]

    def heading(self, text: str) -> None:
        self._parts.append(f"<h2>{escape(text)}</h2>")

    def text(self, text: str) -> None:
        self._parts += [f"<p>{escape(text.strip())}</p>"] * bool(text.strip())

    def warnings(self, texts: Sequence[str], otherwise: str) -> None:
        self._parts += ["<ul>", *(f"<li>{escape(text)}</li>" for text in texts), "</ul>"] * bool(
            texts
        )
        self.text("" if texts else otherwise)

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        body = [f"<tr>{''.join(map(_cell, cells))}</tr>" for cells in rows]
        head = "".join(f"<th>{escape(title)}</th>" for title in header)
        self._parts += [f"<table><tr>{head}</tr>", *body, "</table>"] * bool(body)

    def settings(self, settings: BaseModel, chosen: Mapping[str, float]) -> None:
        """`chosen` is what the automatic ones came to."""
        rows = []
        for name, info in type(settings).model_fields.items():
            value = getattr(settings, name)
            value = chosen.get(name, "") if (automatic := value is None) else value
            rows.append((info.title or name, value, unit_of(info), "automatic" * automatic))
        self.table(("Setting", "Value", "", ""), rows)

    def figure(self, figure: "Figure | None", caption: str) -> None:
        if figure is not None:
            figure.savefig(png := io.BytesIO(), format="png", dpi=100)
            source = "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
            self._parts.append(f'<figure><img src="{source}" alt="{escape(caption)}">')
            self._parts.append(f"<figcaption>{escape(caption)}</figcaption></figure>")

    def write(self, path: Path) -> None:
        with replacing(path) as scratch:
            scratch.write_text("\n".join([*self._parts, "</html>"]), "utf-8", "replace")


def _cell(value: object) -> str:
    kind = ' class="number"' if is_number(value) else ""
    return f"<td{kind}>{escape(as_text(value))}</td>"
