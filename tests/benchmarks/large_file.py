"""Indexing a 2 GB file beside segyio, and the window's memory while browsing it.

xvfb-run -a python -m tests.benchmarks.large_file
"""

import os
import resource
import tempfile
import time
from pathlib import Path

import numpy as np

from .tomography import alone

INLINES, CROSSLINES, SAMPLES = 340, 1500, 1000


def generate(path):
    from tl4d_engine.core.steps import finish
    from tl4d_engine.formats.segy.write import Geometry, write_segy

    lines = np.indices((INLINES, CROSSLINES)).reshape(2, -1).T + 100
    section = np.random.default_rng(0).standard_normal((CROSSLINES, SAMPLES), np.float32)
    geometry = Geometry([4e5, 6e6] + 25.0 * lines, fields={189: lines[:, 0], 193: lines[:, 1]})
    finish(
        write_segy(
            path,
            (np.roll(section, n, axis=0) for n in range(INLINES)),
            geometry,
            4.0 * np.arange(SAMPLES),
        )
    )


def index(path):
    import segyio

    from tl4d_engine.core.steps import finish
    from tl4d_engine.formats import read_file
    from tl4d_engine.formats.segy.index import _fields, index_traces

    file, marks = read_file(path)[0], [time.perf_counter()]
    fields = {*_fields(file), 189, 193}
    for work in (file.fields(fields), index_traces(file), index_traces(file)):
        finish(work)
        marks.append(time.perf_counter())
    for mapped in (False, True):
        with segyio.open(path, ignore_geometry=True) as peer:
            if mapped:
                peer.mmap()
            for byte in fields:
                peer.attributes(byte)[:]
        marks.append(time.perf_counter())
    return np.diff(marks)


def browse(path):
    from PySide6.QtWidgets import QApplication

    from tl4d_app.application import make_window, prepare

    from .window import watch

    prepare(application := QApplication([]))
    window = make_window()
    window.show()
    window.tabs.setCurrentWidget(window.data)
    watch(window, lambda: window.start([path]))
    watch(window, window.importer.dialog.go.click)
    for page in range(0, INLINES, 7):
        watch(window, lambda page=page: window.data.pager.setValue(page))
    assert window.data.page.number == page
    window.shut_down()
    application.processEvents()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main():
    from tl4d_engine.core.steps import finish
    from tl4d_engine.workflows.warm_up import compile_kernels

    with tempfile.TemporaryDirectory() as name:
        os.environ["TL4D_DATA"] = name
        finish(compile_kernels())
        alone(generate, path := Path(name) / "large.sgy")
        print(f"{path.stat().st_size / 2**30:.2f} GB, in the system's cache")
        print(
            "the header fields {:.2f} s; the whole index {:.2f} s; again, from our cache {:.2f} s\n"
            "segyio, the same fields {:.2f} s; with its memory map {:.2f} s".format(
                *alone(index, path)
            )
        )
        print(f"the window, importing and browsing it: {alone(browse, path):.0f} MB at most")


if __name__ == "__main__":
    main()
