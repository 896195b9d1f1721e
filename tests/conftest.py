import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support.arcs import Survey, write_case
from tl4d_engine.geomechanics import read_model
from tl4d_engine.workflows.demo import demo_folder

SHARED = Path(__file__).parents[2] / "shared"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def own_data_folder(tmp_path_factory):
    os.environ["TL4D_DATA"] = str(tmp_path_factory.mktemp("user"))


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "cases").is_dir():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{SHARED} is not there")
    return SHARED


@pytest.fixture(scope="session")
def data(shared):
    return shared / "data"


@pytest.fixture(scope="session")
def cases(shared):
    """Loads a module of the shared generators, in place."""

    def load(name):
        if name not in sys.modules:
            spec = importlib.util.spec_from_file_location(name, shared / "cases" / f"{name}.py")
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            exec(compile(Path(spec.origin).read_text(), spec.origin, "exec"), vars(module))
        return sys.modules[name]

    return load


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """A short line with a known change. Tests must not alter it."""
    return write_case(tmp_path_factory.mktemp("small"), Survey())


@pytest.fixture(scope="session")
def demo(own_data_folder):
    """The demo's files, where `tl4d demo` looks for them. Tests must not alter them."""
    folder = demo_folder()
    subprocess.run([sys.executable, "-m", "tl4d_app", "demo", "--out", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def berea(shared):
    return read_model(shared / "cases" / "berea.toml")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Windows would take each other's focus, so they share a process; so do a file's fixtures."""
    for item in items:
        group = "window" if item.path.parent.name == "app" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))
