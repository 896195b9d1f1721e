"""What a heading says that its column is."""

import re

from ..labels import RIG, SEA, Label
from .setup import Role

# For each role, its names in order of preference. Words such as "number" are already dropped.
_NAMES: dict[Role, str] = {
    "x": "easting utm[xe] xutm x (map|world|cdp)x x(coord(inate)?|pos(ition)?) xeasting east e",
    "y": "northing utm[yn] yutm y (map|world|cdp)y y(coord(inate)?|pos(ition)?) ynorthing north",
    "dx": "dx",
    "dy": "dy",
    "inline": "inline(no|number)? iline inl il",
    "crossline": "crossline(no|number)? xline crl xl",
    "cdp": "cdp cmp cdpno",
    "z": "z depth dept zdepth elevation elev zvalue zcoord(inate)?",
    "twt": "time t t0 traveltime twt(picked|auto)",
    "inclination": "inc incl inclination dev devi deviation",
    "azimuth": "azi azim azimuth az azm hazi",
    "rms_velocity": "vrms rmsvel(ocity)? rms vnmo vstack stackingvel(ocity)?",
    "interval_velocity": "vint int(erval)?vel(ocity)? vp",
    "stick": "stick(index|id|no|number)? poly(gon)?(id)? segment(id)?",
    "well": "wellbore(name)? well(name)? well(id(entifier)?) borehole uwi",
    "name": "name horizon(name)? surface marker(name)? formation(name|top)? top(name)? "
    "fault(name)? pick",
}
_FORMS = [
    (re.compile(form), role, rank)
    for role, forms in _NAMES.items()
    for rank, form in enumerate(forms.split())
]
_NORTHS = "grid", None, "true", "magnetic"


def role_of(label: Label) -> tuple[Role, int] | None:
    """With its rank among rivals for the role: the lowest is preferred."""
    named = next(((role, n) for form, role, n in _FORMS if form.fullmatch(label.name)), None)
    role, rank = named or (None, 0)
    rank += 100 * bool(label.unknown)
    if label.measure and (role in ("z", "twt") or label.name in ("", "top")):
        is_subsea = label.measure == "tvd" and label.datum == SEA
        rank += 10 * (label.datum not in (None, SEA if is_subsea else RIG))
        return "tvdss" if is_subsea else label.measure, rank  # type: ignore[return-value]
    if label.datum == SEA and (role == "z" or not label.name):
        return "tvdss", rank + 1
    if role == "z" and label.unit and label.unit.dimension == "time":
        return "twt", rank
    if role == "azimuth":
        return role, rank + 10 * _NORTHS.index(label.north)
    if label.name == "top" and label.unit:
        return "z", rank
    return role and (role, rank)
