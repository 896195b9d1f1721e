"""The chosen layer's law in the laboratory."""

from dataclasses import replace
from functools import partial

import numpy as np

from tl4d_engine.core.units import GPA, MPA
from tl4d_engine.geomechanics.earth import rocks
from tl4d_engine.rockphysics.lab import LOADS, Bench, Cores, Fit, fit_cores, read_cores

from ...jobs.engine import Job, Lane
from ...jobs.work import instant
from ...state.session import Session
from ...views.charts import Chart, Charts, Series
from ...widgets import prompts
from ...widgets.basics import Choices, button, column, row, tip
from .pages import Context, Page

_ANGLES = 0, 45, 90
_ABOUT_CORES = "A table with headings: stress (MPa), Vp (m/s), and if you have them Vs and angle."


class LabPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cores: Cores | None = None
        self._fitted: tuple[str, Fit] | None = None
        self.load = Choices(
            [(title, name) for name, title in LOADS.items()],
            self.refresh,
            "How the sample is loaded.",
        )
        self.against = Choices(
            (("Stress", 0), ("Angle", 1)), self.refresh, "What velocity is drawn against."
        )
        self.fit = button("Fit", self._fit)
        self.charts = Charts()
        self.feed.views.append(self.charts)
        layout = column(
            row(self.against, self.load, button("Cores…", self._open, _ABOUT_CORES), self.fit),
            self.charts,
            self.note,
        )
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def update_for(self, context: Context) -> None:
        bench, cores, by_angle = self._bench(context), self.cores, self.against.value
        name = context.model.layers[context.layer].name
        if (
            self._fitted
            and self._fitted[0] == name
            and self._fitted[1].bench.law.model == bench.law.model
        ):
            bench = replace(bench, rock=self._fitted[1].bench.rock)
        else:
            self.note.clear()
        self.fit.setEnabled(cores is not None)
        self.fit.setToolTip(
            tip(
                "Fit this law to the cores, and use it in the layer."
                if cores
                else "Open a table of cores first."
            )
        )
        chart = _against_angle if by_angle else _against_stress
        self.ask(
            (bench, cores, by_angle, name),
            instant(lambda: [chart(name, bench, cores)]),
            self.charts.show_charts,
        )

    def _bench(self, context: Context) -> Bench:
        layer = context.model.layers[context.layer]
        return Bench(
            layer.rock_physics,
            rocks(context.model)[context.layer],
            GPA * layer.young_gpa,
            layer.poisson,
            self.load.value,
        )

    def _open(self) -> None:
        def keep(cores: Cores) -> None:
            self.cores, self._fitted = cores, None
            self.refresh()

        for path in prompts.ask_files(self, "Core measurements")[:1]:
            self.session.engine.submit(
                Job("Reading cores", instant(partial(read_cores, path)), keep, lane=Lane.QUICK)
            )

    def _fit(self) -> None:
        context, cores = self.context, self.cores
        if context is None or cores is None:
            return
        bench, name = self._bench(context), context.model.layers[context.layer].name

        def keep(fit: Fit) -> None:
            if self.session.models.model == context.model:
                self._fitted = name, fit
                self.session.models.edit(
                    f"Fit the law of {name}",
                    lambda m: m.with_layer_values(context.layer, rock_physics=fit.bench.law),
                )
                loose = f" The cores do not determine {', '.join(fit.loose)}." * bool(fit.loose)
                self.note.setText(
                    f"RMS {fit.rms:.1f} m/s, with the core's own Vp of {fit.bench.rock.vp:,.0f} "
                    f"m/s.{loose}"
                )
                self.refresh()

        self.session.engine.submit(
            Job(
                "Fitting the cores",
                instant(lambda: fit_cores(bench, cores)),
                keep,
                self.failed,
                lane=Lane.EDIT,
            )
        )


def _against_stress(name: str, bench: Bench, cores: Cores | None) -> Chart:
    here = bench.rock.effective_stress
    stress = np.linspace(0, max(2 * here, here + 15 * MPA, cores.stress.max() if cores else 0), 60)
    series = [
        Series(f"{a}°", stress / MPA, bench.velocities(stress, 0 * stress + a)[0], n)
        for n, a in enumerate(_ANGLES)
    ]
    if cores is not None:
        nearest = np.abs(np.abs(cores.angle[:, None]) - _ANGLES).argmin(axis=1)
        series += [
            Series("", cores.stress[nearest == n] / MPA, cores.vp[nearest == n], n, "dots")
            for n in range(3)
        ]
    return Chart(name, "Effective axial stress (MPa)", "Vp (m/s)", series)


def _against_angle(name: str, bench: Bench, cores: Cores | None) -> Chart:
    angle, here = np.arange(0, 91, 3.0), bench.rock.effective_stress
    steps = max(-5 * MPA, -here), 0, 5 * MPA
    series = [
        Series(
            f"{step / MPA:+.3g} MPa" if step else "In situ",
            angle,
            bench.velocities(0 * angle + here + step, angle)[0],
            n,
        )
        for n, step in enumerate(steps)
    ]
    return Chart(name, "Angle from the axis (°)", "Exact phase Vp (m/s)", series)
