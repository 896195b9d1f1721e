"""Telling which of some files are angle stacks, of which vintage and angles; and importing them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..core.angle_ranges import WIDEST_ANGLE, parse_range, range_text
from ..core.errors import InputError
from ..core.steps import Progress, Steps, relayed
from ..formats.reader import is_seismic
from ..formats.segy.setup import Domain, SegySetup
from ..project.item import Item, Role, Survey
from ..project.model import Project
from ..project.surveys import make_survey
from .foreign import foreign_kind
from .seismic_look import SeismicLook, likely_date, look_at_seismic

_USUAL = {
    "u(?:ltra)?[ _-]?far|vfar": "35-45", "far": "25-35", "mid(?:dle)?": "15-25", "near": "5-15",
}  # fmt: skip
_GUESS = "a guess: check it"
_NUMBER = r"(?<![\d.])(\d{1,2}(?:\.\d)?)"
_RANGE = rf"{_NUMBER}\s*(?:-|–|_|to)\s*{_NUMBER}(?!\d)"
_IN_NAME = re.compile(rf"(?:ang(?:le)?s?[ _]?)?{_RANGE}(?:[ _]?deg(?:rees)?|°)?")
_IN_HEADER = re.compile(rf"angle\w*(?: range| stack)?\W{{1,6}}{_RANGE}|{_RANGE}\s*deg")
_AZIMUTH = re.compile(r"(?<![a-z])az(?:i|im|imuth)?[ _:=]{0,3}(\d{1,3})(?!\d)")
_DATE = re.compile(r"(?:19|20)\d\d[-_]\d\d[-_]\d\d")


@dataclass(frozen=True)
class StackFile:
    path: Path
    vintage: str
    date: str | None
    angles: str
    azimuth: str
    """Degrees from north; or empty, for all azimuths."""
    clue: str
    """Where the angles were read."""

    @property
    def angle_range(self) -> str:
        """Raises InputError."""
        try:
            return range_text(*parse_range(self.angles + f"@{self.azimuth}" * bool(self.azimuth)))
        except InputError as error:
            raise InputError(f"{self.path.name}: {error}") from None


def find_stacks(paths: Sequence[Path]) -> Steps[list[StackFile]]:
    """Those that seem to be one of several stacks of a vintage; by date, then by angle."""
    found: list[StackFile] = []
    for n, path in enumerate(paths if len(paths) > 1 else ()):
        yield Progress("Looking for angle stacks", n / len(paths))
        with suppress(InputError):
            if not foreign_kind(path) and is_seismic(path):
                found += filter(None, [_guessed(look_at_seismic(path, SegySetup()))])
    counts = Counter(stack.vintage for stack in found)
    return sorted(
        (stack for stack in found if counts[stack.vintage] > 1),
        key=lambda s: (s.date or "9", "base" not in s.vintage, s.vintage, parse_range(s.angles)[0]),
    )


def require_sets(stacks: Sequence[StackFile]) -> None:
    """Raises InputError at the first thing in the table that cannot be right."""
    seen: dict[tuple[str, str], StackFile] = {}
    for stack in stacks:
        if not stack.vintage:
            raise InputError(f"{stack.path.name}: name its vintage.")
        if (other := seen.setdefault((stack.vintage, stack.angle_range), stack)) is not stack:
            raise InputError(
                f"{other.path.name} and {stack.path.name} have the same vintage and angles."
            )
        if any(s.vintage == stack.vintage and s.date != stack.date for s in stacks):
            raise InputError(f"The stacks of {stack.vintage} have different dates.")


def read_sets(
    project: Project, stacks: Sequence[StackFile], domain: Domain | None
) -> Steps[list[Item]]:
    """In a project with no base, the earliest vintage becomes that."""
    require_sets(stacks)
    stacks, items = sorted(stacks, key=lambda stack: stack.date or "9"), []
    first = stacks[0].vintage if project.choice.base is None else None
    held = {
        (s.stack_set, s.setup.angle_range) for s in (i.of(Survey) for i in project.holding(Survey))
    }
    for n, stack in enumerate(stacks):
        if (stack.vintage, stack.angle_range) in held:
            raise InputError(
                f"{stack.path.name}: the project's {stack.vintage} already has a stack of "
                f"{stack.angles}°. Remove that one, or give this vintage another name."
            )
        role: Role = "base" if stack.vintage == first else "monitor"
        setup = SegySetup(domain=domain, angle_range=stack.angle_range)
        steps = make_survey(stack.path, setup, role, stack.date)
        survey = yield from relayed(steps, f"Reading {stack.path.name}", n, len(stacks))
        items.append(Item(stack.path.stem, replace(survey, stack_set=stack.vintage)))
    return items


def stacks_in(project: Project) -> dict[str, StackFile]:
    """By item, those that belong to sets."""
    found = {}
    for item in project.holding(Survey):
        if (survey := item.of(Survey)).stack_set:
            angles, _, azimuth = (survey.setup.angle_range or "").partition("@")
            found[item.id] = StackFile(
                survey.path, survey.stack_set, survey.date, angles, azimuth, ""
            )
    return found


def with_stacks(project: Project, stacks: Mapping[str, StackFile]) -> Project:
    """The table of `stacks_in`, edited. Results go out of date only where angles have changed."""
    for id, stack in stacks.items():
        if (item := project.find(id)) is not None:
            old = item.of(Survey)
            setup = old.setup.but(angle_range=stack.angle_range)
            new = replace(old, setup=setup, date=stack.date, stack_set=stack.vintage)
            same = setup == old.setup
            project = project.changing(replace(item, content=new) if same else item.edited(new))
    return project


def set_doubts(stacks: Sequence[StackFile]) -> list[str]:
    """Of a table that `require_sets` has passed."""
    ranges = {s.vintage: {t.angle_range for t in stacks if t.vintage == s.vintage} for s in stacks}
    doubts = {
        "Some angles are only the usual ones. Wrong angles give a wrong anisotropy.": any(
            stack.clue == _GUESS for stack in stacks
        ),
        "The vintages do not all have the same angles. A run takes only those that both have.": any(
            own != set.union(*ranges.values()) for own in ranges.values()
        ),
    }
    return [doubt for doubt, holds in doubts.items() if holds]


def _guessed(look: SeismicLook) -> StackFile | None:
    if look.index is None or look.index.is_prestack or look.is_velocity:
        return None
    name, text = look.path.stem.lower(), look.index.file.text.lower()
    azimuth = _AZIMUTH.search(name) or _AZIMUTH.search(text)
    rest = _AZIMUTH.sub(" ", _DATE.sub(lambda date: re.sub(r"\D", "", date[0]), name))
    clues = {
        "the name": _first_range(_IN_NAME, rest),
        "the text header": _first_range(_IN_HEADER, text),
    }
    rest = _IN_NAME.sub(" ", rest) if clues["the name"] else rest
    for pattern, usual in _USUAL.items():
        rest, count = re.subn(rf"(?<![a-z])(?:{pattern})(?:s|[ _-]?stac?k)?(?![a-z])", " ", rest)
        if count:
            clues.setdefault(_GUESS, usual)
    clue = next((where for where, angles in clues.items() if angles), None)
    if clue is None and azimuth is None:
        return None
    vintage = " ".join(re.split(r"[\s_-]+", rest)).strip() or look.path.parent.name
    angles = clues[clue] if clue else "0-30"
    date = likely_date(look) or likely_date(replace(look, path=look.path.parent))
    clue = clue or _GUESS
    return StackFile(look.path, vintage, date, angles, azimuth[1] if azimuth else "", clue)


def _first_range(pattern: re.Pattern[str], text: str) -> str:
    for match in pattern.finditer(text):
        low, high = (float(part) for part in match.groups() if part)
        if low + 2 <= high <= WIDEST_ANGLE:
            return range_text(low, high)
    return ""
