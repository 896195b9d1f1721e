"""How another code's arrays are to be read: the choices, and a guess at them from the names."""

import re
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from ..core.arrays import Array
from ..core.settings import Record, setting
from ..core.wording import listed, some_of
from ..formats.vtu import MeshFile

ROLES = {
    "stress": ("Stress", "sig|stress|^s$"), "strain": ("Strain", "eps|strain|^l?e$"),
    "displacement": ("Displacement", "disp|^u$"), "young": ("Young's modulus", "young|^e$|^ym"),
    "poisson": ("Poisson's ratio", "poiss|^nu$|^pr$"), "density": ("Density", "dens|^rho"),
    "pressure": ("Pore pressure", "press|^por$|^pp?$|^p_?pore"),
}  # fmt: skip
_UNIT_FIELDS = {
    "stress": "stress_unit", "pressure": "pressure_unit", "young": "modulus_unit",
    "displacement": "displacement_unit",
}  # fmt: skip
_UNIT = re.compile(r"\s*[\[(]([^\])]*)[\])]$|[_ ]([kmg]?pa|bar|psi|[mck]?m|ft)$", re.IGNORECASE)
# Words that make an array another thing than the one that its name otherwise suggests.
_QUALIFIER = re.compile(
    "plast|elast(?!ic_?mod)|therm|creep|swell|devia|rate|init|prev|princ|mises|capill|incr|resid"
    "|mean|hydro|contact|percent|micro|%"
)
StressUnit = Literal["Pa", "kPa", "MPa", "GPa", "bar", "psi"]


class MeshSetup(Record):
    """What a file does not say about itself."""

    labels: ClassVar = {
        "tension": "Tension", "compression": "Compression", "tensor": "Tensor",
        "engineering": "Engineering", "effective": "Effective", "total": "Total", "up": "Points up",
        "down": "Points down", "": "As the stress", "own": "As the positions",
    }  # fmt: skip

    arrays: dict[str, str] = {}  # noqa: RUF012
    """The array for each of the ROLES."""
    positive: Literal["tension", "compression"] = setting(
        "tension", "Positive is", "", "For both stress and strain."
    )
    order: Literal["xx yy zz xy yz xz", "xx yy zz xy xz yz", "xx yy zz yz xz xy"] = setting(
        "xx yy zz xy yz xz",
        "Components",
        "",
        "ParaView, OpenGeoSys and Ansys use the first; Abaqus the second; Voigt the third. "
        "An array that names its components has its own.",
    )
    shear: Literal["tensor", "engineering"] = setting(
        "tensor", "Shear strain", "", "Engineering shear is twice the tensor's."
    )
    stress_is: Literal["effective", "total"] = setting(
        "effective", "Stress is", "", "Whether pore pressure is already taken out."
    )
    stress_unit: StressUnit = setting("Pa", "Stress unit", "", "Of the stress.")
    pressure_unit: Literal["", "Pa", "kPa", "MPa", "GPa", "bar", "psi"] = setting(
        "", "Pressure unit", "", "Of pore pressure."
    )
    modulus_unit: StressUnit = setting("Pa", "Modulus unit", "", "Of Young's modulus.")
    length_unit: Literal["m", "ft", "km"] = setting("m", "Length unit", "", "Of positions.")
    displacement_unit: Literal["own", "m", "cm", "mm", "ft"] = setting(
        "own", "Displacement unit", "", "Of the displacement."
    )
    vertical: Literal["up", "down"] = setting(
        "up", "Vertical axis", "", "That is z, or y in a 2D mesh."
    )
    east: float = setting(
        0.0, "Add to easting", "m", "Where the mesh's origin is.", 1, ge=-2e7, le=2e7
    )
    north: float = setting(
        0.0, "Add to northing", "m", "Where the mesh's origin is.", 1, ge=-2e7, le=2e7
    )
    depth: float = setting(
        0.0, "Add to depth", "m", "Where the mesh's origin is.", 1, ge=-2e4, le=2e4
    )
    rotation: float = setting(
        0.0, "Rotation", "°", "Of its x axis, anticlockwise from east.", 2, ge=-360, le=360
    )

    def unit_of(self, role: str) -> str:
        """Empty for a role that has no choice of unit."""
        if role not in _UNIT_FIELDS:
            return ""
        unit = str(getattr(self, _UNIT_FIELDS[role]))
        return {"": self.stress_unit, "own": self.length_unit}.get(unit, unit)


def fitting_arrays(mesh: MeshFile, role: str) -> list[str]:
    plane = _plane(mesh)

    def fits(name: str, width: int) -> bool:
        named = set(mesh.components.get(name, ()))
        if role == "displacement":
            return named >= set(plane) if named else width in (3, len(plane))
        if role not in ("stress", "strain"):
            return width == 1
        if named:
            return not _lacking(mesh, name)
        return width in ((3, 4, 6, 9) if mesh.is_flat else (6, 9))

    return [name for name, values in mesh.arrays.items() if fits(name, values.shape[1])]


def likely_setup(mesh: MeshFile) -> MeshSetup:
    """A proposal from the arrays' names and sizes, for the user to confirm."""
    arrays = {
        role: min(
            names, key=lambda name: (bool(_QUALIFIER.search(name.lower())), len(_split(name)[0]))
        )
        for role in ROLES
        if (names := _candidates(mesh, role))
    }

    def unit(role: str, *limits: tuple[float, str]) -> str:
        size = np.abs(np.nan_to_num(mesh.arrays[arrays[role]])).max() if role in arrays else np.inf
        return next((name for limit, name in limits if size < limit), "Pa")

    height = upright(mesh)[0][:, 2]
    guesses: dict[str, Any] = {
        "stress_unit": unit("stress" if "stress" in arrays else "pressure", (1000, "MPa")),
        "modulus_unit": unit("young", (300, "GPa"), (3e5, "MPa")),
        "vertical": "down" if height.min() > 0 else "up",
        "depth": float(height.max()) if height.min() == 0 else 0.0,
        "stress_is": "total" if "tot" in arrays.get("stress", "").lower() else "effective",
        "shear": "engineering" if "eng" in arrays.get("strain", "").lower() else "tensor",
    }
    for role, name in arrays.items():
        if stated := _stated_unit(role, name):
            guesses[_UNIT_FIELDS[role]] = stated
    return MeshSetup(arrays=arrays).but(**guesses)


def incomplete_tensors(mesh: MeshFile) -> list[str]:
    return [
        f"{name} has no {listed(lacking)}, and cannot be used: export every component."
        for name, axes in mesh.components.items()
        if len(axes[0]) == 2
        and (lacking := _lacking(mesh, name))
        and any(re.search(ROLES[role][1], _split(name)[0].lower()) for role in ("stress", "strain"))
    ]


def _lacking(mesh: MeshFile, name: str) -> list[str]:
    plane, named = _plane(mesh), {"".join(sorted(axes)) for axes in mesh.components[name]}
    return [a + b for a in plane for b in plane if a <= b and a + b not in named]


def _candidates(mesh: MeshFile, role: str) -> list[str]:
    return [
        n for n in fitting_arrays(mesh, role) if re.search(ROLES[role][1], _split(n)[0].lower())
    ]


def _split(name: str) -> tuple[str, str]:
    """An array's name, and the unit that ends it."""
    name = name.removesuffix(" (joined)")
    found = _UNIT.search(name)
    return (name[: found.start()], found[1] or found[2] or "") if found else (name, "")


def _stated_unit(role: str, name: str) -> str | None:
    """The unit in its name, if it is among the choices for that role."""
    field = MeshSetup.model_fields.get(_UNIT_FIELDS.get(role, ""))
    choices = get_args(field.annotation) if field else ()
    return next((u for u in choices if u and u.lower() == _split(name)[1].strip().lower()), None)


def naming_doubts(mesh: MeshFile, setup: MeshSetup) -> list[str]:
    """What the chosen arrays' names say, and the choices do not."""
    found = incomplete_tensors(mesh)
    for role, name in setup.arrays.items():
        title, unit, stated = ROLES[role][0].lower(), _split(name)[1], _stated_unit(role, name)
        if stated and stated != (chosen := setup.unit_of(role)):
            found.append(f"{name} is read in {chosen}, though its name says {stated}.")
        elif not stated and not re.fullmatch(r"|-|1|m/m|(kg|g)/c?m\^?[3³]|g/cc", unit.lower()):
            found.append(f'"{unit}" in {name} is not understood, and is not applied.')
        elif _QUALIFIER.search(name.lower()):
            found.append(
                f"{name} is taken as the whole {title}, though its name suggests otherwise."
            )
        if rivals := [other for other in _candidates(mesh, role) if other != name]:
            found.append(f"{name} is taken as the {title}, and not {some_of(rivals, 3)}.")
        if role in ("stress", "strain"):
            columns = columns_of(mesh, setup, role)
            if absent := [axis * 2 for axis in "xyz" if axis * 2 not in columns]:
                found += [f"{name} has no {listed(absent)}, which is taken as 0."] * (
                    role == "stress"
                )
            elif len(columns) == 4 and _plane(mesh) != "xy" and name not in mesh.components:
                found.append(f"The components of {name} are taken as {', '.join(columns)}.")
    return found


def upright(mesh: MeshFile) -> tuple[Array, list[int]]:
    """The points with the vertical last, and the order of axes that does it."""
    order = [0, 1, 2]
    if mesh.is_flat:
        order = [[1, 0, 2], [0, 1, 2], [0, 2, 1]][int(np.ptp(mesh.points, axis=0).argmin())]
    return mesh.points[:, order], order


def _plane(mesh: MeshFile) -> str:
    """The file's axes along which the mesh extends."""
    normal = "xyz"[int(np.ptp(mesh.points, axis=0).argmin())]
    return "xyz".replace(normal, "") if mesh.is_flat else "xyz"


def columns_of(mesh: MeshFile, setup: MeshSetup, role: str) -> tuple[str, ...]:
    """The component in each column of that role's array, in the file's axes."""
    name, plane = setup.arrays[role], _plane(mesh)
    width = mesh.arrays[name].shape[1]
    if name in mesh.components:
        return mesh.components[name]
    if role == "displacement":
        return tuple("xyz" if width == 3 else plane)
    return {
        3: (plane[0] * 2, plane[1] * 2, plane),
        4: ("xx", "yy", "zz", plane),
        9: tuple(a + b for a in "xyz" for b in "xyz"),
    }.get(width, tuple(setup.order.split()))
