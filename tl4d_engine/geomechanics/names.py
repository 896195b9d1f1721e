"""Following a model's parts and dates when they are renamed."""

from .model import Model

Renames = dict[str, dict[str, str]]
"""For layers, compartments, faults and dates: the new name by the old."""


def renames(before: Model, after: Model) -> Renames:
    found: Renames = {}
    for kind in ("layers", "compartments", "faults", "dates"):
        old, new = ([getattr(p, "name", p) for p in getattr(m, kind)] for m in (before, after))
        pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
        # A part is the same one if its shape is; a date, if the others stay.
        same = before.geometry() == after.geometry() and (
            kind != "dates" or before.compartments == after.compartments
        )
        found[kind] = {a: b for a, b in pairs if a not in new and b not in old and same}
    return found


def renamed(model: Model, names: Renames) -> Model:
    """A name that is taken is left as it is. The survey keeps the reflectors that remain."""
    changes: dict[str, object] = {}
    for kind, new in names.items():
        parts = getattr(model, kind)
        old = [getattr(part, "name", part) for part in parts]
        wanted = [new[name] if name in new and new[name] not in old else name for name in old]
        changes[kind] = tuple(
            name if kind == "dates" else part.model_copy(update={"name": name})
            for part, name in zip(parts, wanted, strict=True)
        )
    model = model.model_copy(update=changes)
    if model.survey is None:
        return model
    layers = {layer.name: layer.name for layer in model.layers} | names["layers"]
    kept = [layers.get(r) if isinstance(r, str) else r for r in model.survey.reflectors]
    return model.model_copy(update={"survey": model.survey.but(reflectors=[r for r in kept if r])})
