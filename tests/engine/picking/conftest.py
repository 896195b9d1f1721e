import pytest

from tests.support.cubes import write_cube
from tl4d_engine.core.steps import finish
from tl4d_engine.formats.reader import read_survey
from tl4d_engine.seismic.volume import Volume


@pytest.fixture
def volume_of(tmp_path):
    def make(cube):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.sgy"
        return Volume(finish(read_survey(write_cube(path, cube), None)))

    return make
