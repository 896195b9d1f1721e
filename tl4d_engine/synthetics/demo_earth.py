"""The demo field's earth: its horizons, velocity, faults, wells and geomechanical models."""

import tomllib
from importlib import resources
from typing import Any

import numpy as np

from ..core.arrays import Array
from ..core.horizon import Fault, Horizon
from ..core.line import Line
from ..core.units import MPA
from ..core.velocity import VelocitySection
from ..core.well import Log, Well
from ..geomechanics import edits, filling
from ..geomechanics.layering import with_horizons
from ..geomechanics.model import Model
from ..geomechanics.parts import Frame, Measurement
from ..geomechanics.quantities import principal
from ..geomechanics.solvers.initial import initial_stress

Recipe = dict[str, Any]

_FAULT_REACH = 260.0, 420.0  # above and below the reservoir's top


def demo_recipe() -> Recipe:
    return tomllib.loads(resources.files("tl4d_resources").joinpath("demo.toml").read_text("utf-8"))


class DemoEarth:
    """x runs along the middle inline, and y to its left."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, turn = recipe, np.radians(recipe["azimuth"])
        self.heading = np.array([np.sin(turn), np.cos(turn)])
        self.levels = np.array(list(recipe["horizons"].values()), float)
        self.cdps = np.arange(0.0, recipe["length"] + 1, recipe["cdp_step"])

    def y_of(self, inline: int) -> float:
        lines = self.recipe["inlines"]
        return float((inline - (lines["first"] + lines["last"]) / 2) * lines["step"])

    def position(self, x: Array, y: Array | float) -> Array:
        left = np.array([-self.heading[1], self.heading[0]])
        return self.recipe["origin"] + np.outer(x, self.heading) + np.outer(y + 0 * x, left)

    def line(self, y: float) -> Line:
        return Line(self.position(self.cdps[[0, -1]], y))

    def depths(self, levels: Array, x: Array, y: Array | float) -> Array:
        """(level, point) of the surfaces that are at those levels far from the crest."""
        bumps = self.recipe["bump"]
        lift = sum(b["height"] * np.exp(-(((x - b["at"]) / b["width"]) ** 2)) for b in bumps)
        lift = lift * np.exp(-((y / self.recipe["breadth"] * 3) ** 2))
        return levels[:, None] - np.outer(np.interp(levels, self.levels[[0, -1]], [0.5, 1]), lift)

    def velocity(self, y: float) -> VelocitySection:
        law, x, z = self.recipe["velocity"], self.cdps, np.arange(0, self.levels[-1] + 300, 5.0)
        shale = (law["surface"] + law["gradient"] * z) * (
            1 + law["lateral"] * np.sin(x[:, None] / 1400)
        )
        top = self.depths(np.array([self.recipe["horizons"][law["carbonate"]["below"]]]), x, y).T
        share = ((z - top) / 5 + 0.5).clip(0, 1)
        values = 1 / ((1 - share) / shale + share / law["carbonate"]["value"])
        return VelocitySection("velocity.sgy", self.line(y), x, z, values.astype(np.float32))

    def horizons(self) -> list[Horizon]:
        along, across = (
            np.arange(0, self.cdps[-1] + 1, 50.0),
            np.arange(-20, 21) * self.recipe["breadth"] / 40,
        )
        x, y = np.repeat(along, across.size), np.tile(across, along.size)
        pairs = zip(self.recipe["horizons"], self.depths(self.levels, x, y), strict=True)
        return [Horizon(name, np.c_[self.position(x, y), z], "m") for name, z in pairs]

    def faults(self) -> list[Fault]:
        found, across = [], np.linspace(-0.3, 0.3, 5) * self.recipe["breadth"]
        for n, (at, dip) in enumerate(self.recipe["reservoir"]["faults"], 1):
            x, z = np.vstack([self._fault_trace(at, dip, y) for y in across]).T
            points = np.c_[self.position(x, np.repeat(across, 2)), z]
            found.append(
                Fault(f"Fault {n}", points, "m", part=np.repeat(np.arange(across.size), 2))
            )
        return found

    def models(self) -> tuple[Model, Model]:
        """The true one, and the one that the user starts from."""
        recipe, reservoir, line = self.recipe, self.recipe["reservoir"], self.line(0)
        frame = Frame(x=(0, round(line.length)), z=(0, 100), line=edits.as_points(line.corners))
        model = with_horizons(edits.blank_model(frame), self.horizons(), None)[0]
        found = filling.from_velocity(model, self.velocity(0))
        found = {n: found[n] | recipe["layers"][layer.name] for n, layer in enumerate(model.layers)}
        model = filling.filled(model, found, filling.Ratios())
        ends, top = (
            np.array(reservoir["x"], float),
            list(recipe["layers"]).index(reservoir["layer"]),
        )
        model = edits.with_slab(model, np.c_[ends, model.tops(ends)[top] + 10])
        for at, dip in reservoir["faults"]:
            model = edits.with_fault(model, self._fault_trace(at, dip, 0))
        parts, dates = (
            sorted(model.compartments, key=lambda p: p.shape.centroid.x),
            [m["date"] for m in recipe["monitors"]],
        )

        model = model.but(measurements=self._leak_off_tests(model))

        def loaded(pressures: list[list[float]]) -> Model:
            rows = zip(parts, reservoir["names"], pressures, strict=False)
            return model.but(
                dates=dates,
                reference_date=recipe["base_date"],
                compartments=[p.but(name=n, pressure_change_mpa=dp) for p, n, dp in rows],
            )

        return loaded(reservoir["true"]).but(refinement=1.5), loaded(reservoir["simulated"])

    def wells(self, model: Model) -> list[Well]:
        found, rng, section = [], np.random.default_rng(self.recipe["seed"]), self.velocity(0)
        z = np.arange(0, self.levels[-2] + 40, 2.0)
        for plan in self.recipe["well"]:
            run = (plan["target"] - plan["head"]) * (
                (z - 300).clip(min=0) / (self.levels[-3] - 400)
            ) ** 1.4
            run = np.where(
                np.abs(run) > abs(plan["target"] - plan["head"]), plan["target"] - plan["head"], run
            )
            md, x = np.r_[0, np.cumsum(np.hypot(np.diff(run), np.diff(z)))], plan["head"] + run
            layer = (z >= model.tops(x)).sum(axis=0) - 1
            vp = np.diag(section.resampled(x, z)) * (1 + 0.03 * rng.standard_normal(z.size))
            ratio, density = np.array([(a.vs / a.vp, a.density) for a in model.layers])[layer].T
            logs = (
                Log("DT", "us/m", md, 1e6 / vp), Log("DTS", "us/m", md, 1e6 / (vp * ratio)),
                Log("RHOB", "g/cm3", md, density / 1000 + 0.02 * rng.standard_normal(z.size)),
            )  # fmt: skip
            east, north = self.position(x[:1], 0)[0].tolist()
            tops = tuple(
                (model.layers[layer[n]].name, float(md[n]))
                for n in np.flatnonzero(np.diff(layer)) + 1
            )
            path = np.c_[md, np.outer(run, self.heading), z][::10]
            found.append(Well(plan["name"], (east, north), 0.0, path, tops=tops, logs=logs))
        return found

    def _leak_off_tests(self, model: Model) -> list[Measurement]:
        tests = self.recipe["leak_off"]
        points = np.array([(x, 0, z) for x in tests["x"] for z in tests["z"]], float)
        squeezed = model.but(
            layers=[
                a.but(side_load_mpa=tests["side_strain"] * 1000 * a.young_gpa) for a in model.layers
            ]
        )
        least = -principal(initial_stress(squeezed, points)[0])[:, 2] / MPA
        least += tests["error_mpa"] * np.random.default_rng(self.recipe["seed"]).standard_normal(
            least.size
        )
        return [
            Measurement(
                name=f"LOT {n}", x=x, z=z, stress_mpa=round(stress, 1), error_mpa=tests["error_mpa"]
            )
            for n, ((x, _, z), stress) in enumerate(zip(points, least, strict=True), 1)
            if np.isfinite(stress)
        ]

    def _fault_trace(self, at: float, dip: float, y: float) -> Array:
        level = self.recipe["horizons"][self.recipe["reservoir"]["layer"]]
        down = np.array([-_FAULT_REACH[0], _FAULT_REACH[1]])
        return np.c_[
            at + down / np.tan(np.radians(dip)),
            self.depths(np.array([level]), np.array([at]), y)[0] + down,
        ]
