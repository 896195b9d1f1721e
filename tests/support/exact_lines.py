"""Lines whose reflection times are known exactly, made without the engine's rays."""

import numpy as np
from segyio import TraceField as Field

from tl4d_engine.core.steps import finish
from tl4d_engine.formats import SegySetup
from tl4d_engine.project.item import Item, Layer, LayerModel
from tl4d_engine.project.model import Project
from tl4d_engine.project.surveys import make_survey

from .segy import EASTING, NORTHING, write_quickly

FIRST_CDP, CDP_STEP = 101, 25.0


def stations(length, offsets):
    """Sources and receivers of gathers at every CDP from 0 to `length`."""
    midpoint, offset = np.meshgrid(np.arange(0, length + 1, CDP_STEP), offsets, indexing="ij")
    return (midpoint - offset / 2).ravel(), (midpoint + offset / 2).ravel()


def ricker(time, peak=25.0):
    phase = (np.pi * peak * time) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


def write_events(path, source, receiver, times, seconds, depths=(0, 0)):
    """`times` is (event, trace). The line runs east."""
    axis = np.arange(0, seconds, 0.004)
    traces = sum(ricker(axis - time[:, None]) for time in times)
    headers = {
        Field.CDP: FIRST_CDP + (source + receiver) / 2 / CDP_STEP,
        Field.offset: receiver - source,
        Field.SourceGroupScalar: -100,
        Field.SourceX: 100 * (EASTING + source),
        Field.SourceY: 100 * NORTHING,
        Field.GroupX: 100 * (EASTING + receiver),
        Field.GroupY: 100 * NORTHING,
        Field.SourceDepth: depths[0],
        Field.ReceiverGroupElevation: -depths[1],
    }
    return write_quickly(path, traces, 4000, headers)


def pair_project(base, monitor, velocity, gradient=0.0, **thomsen):
    project = Project().adding([Item("Model", LayerModel((Layer(velocity, gradient),)))])
    for role, path, date in (("base", base, "2010-06-01"), ("monitor", monitor, "2020-06-01")):
        survey = finish(make_survey(path, SegySetup(), role, date))
        project = project.adding([Item(role.capitalize(), survey)])
    return project.choosing(settings=project.choice.settings.but(**thomsen))


def plane_times(source, receiver, velocity, depth, dip, depths=(0, 0)):
    """From the source's mirror image in the plane z = depth + x tan(dip), in uniform rock."""
    sine, cosine = np.sin(np.radians(dip)), np.cos(np.radians(dip))
    away = (depth - depths[0]) * cosine + source * sine
    x, z = source - 2 * away * sine, depths[0] + 2 * away * cosine
    return np.hypot(receiver - x, depths[1] - z) / velocity


def gradient_times(source, receiver, velocity, gradient, depth, sideways=0.0):
    """Of a level reflector under v = velocity + gradient z + sideways x, by Fermat's principle."""
    slope = np.hypot(gradient, sideways)
    point = (source + receiver)[:, None] / 2 + np.linspace(-400, 400, 401)
    there = velocity + gradient * depth + sideways * point

    def leg(x):
        squared = (point - x[:, None]) ** 2 + depth**2
        here = velocity + sideways * x[:, None]
        return np.arccosh(1 + slope**2 * squared / (2 * here * there)) / slope

    return (leg(source) + leg(receiver)).min(axis=1)


def vti_velocity(angle, vertical, epsilon, delta):
    """The exact phase velocity of P waves (Tsvankin 1996), with shear waves half as fast."""
    f, s2 = 0.75, np.sin(angle) ** 2
    root = (1 + 2 * epsilon * s2 / f) ** 2 - 2 * (epsilon - delta) * np.sin(2 * angle) ** 2 / f
    return vertical * np.sqrt(1 + epsilon * s2 - f / 2 + f / 2 * np.sqrt(root))


def vti_times(offset, depth, *rock):
    """Of a level reflector in uniform VTI rock: the wavefront is the envelope of plane waves."""
    angle = np.radians(np.arange(0, 89, 0.02))
    sizes, slot = np.unique(np.abs(offset), return_inverse=True)
    along = sizes[:, None] * np.sin(angle) + 2 * depth * np.cos(angle)
    return (along / vti_velocity(angle, *rock)).max(axis=1)[slot]


def vti_image_depth(degrees, depth, true, model):
    """Where a level reflector images at a phase angle of the model's.

    That is the depth whose ray at this angle takes the time that was recorded at its offset.
    """
    angle, z = np.radians(np.atleast_1d(degrees)), depth
    before, velocity, after = (vti_velocity(angle + step, *model) for step in (-1e-5, 0, 1e-5))
    tangent = np.tan(angle + np.arctan((after - before) / 2e-5 / velocity))  # of the ray
    for _ in range(50):
        time = vti_times(2 * z * tangent, depth, *true)
        z = time * velocity / (2 * (tangent * np.sin(angle) + np.cos(angle)))
    return z.reshape(np.shape(degrees))
