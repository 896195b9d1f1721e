import pytest

from tests.support.projects import full_project


@pytest.fixture(scope="session")
def project(small, tmp_path_factory):
    return full_project(small, tmp_path_factory.mktemp("binned"))
