# PyInstaller's recipe, which package.py runs. The Windows and macOS parts are untested.
import sys
from importlib.util import find_spec
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

OURS = "tl4d_engine", "tl4d_app"
ICON = str(Path(SPECPATH).parent / "build/package/tl4d.png")
# These import their parts by name.
LAZY = *OURS, "scipy", "distributed", "dask", "pyamg", "skfem"

analysis = Analysis(
    ["frozen.py"],
    hiddenimports=[
        "tl4d_resources",
        "matplotlib.backends.backend_agg",
        *(m for name in LAZY for m in collect_submodules(name, lambda m: ".tests" not in m, "ignore")),
    ],
    datas=[
        (find_spec("tl4d_resources").submodule_search_locations[0], "tl4d_resources"),
        *collect_data_files("cmap"),
        *collect_data_files("dask"),
        *collect_data_files("distributed"),
        *copy_metadata("tl4d", recursive=True),
    ],
    # Numba keeps compiled kernels only for functions whose source is on disk.
    module_collection_mode=dict.fromkeys(OURS, "py"),
    # readline is GPL.
    excludes=["readline", "tkinter", "pytest", "mypy", "hypothesis", "IPython"],
    hooksconfig={"matplotlib": {"backends": ["Agg"]}},
)
# The system's graphics driver may need a newer one than the builder's.
analysis.binaries = [b for b in analysis.binaries if b[0] not in ("libstdc++.so.6", "libgcc_s.so.1")]
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="tl4d",
    icon=None if sys.platform == "linux" else ICON,
)
folder = COLLECT(program, analysis.binaries, analysis.datas, name="tl4d")
if sys.platform == "darwin":
    BUNDLE(folder, name="TL4D.app", icon=ICON)
