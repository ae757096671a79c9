import shutil

import pytest

from tests.sql.plans import store_shuttle


@pytest.fixture(scope="session")
def shuttle_runs(tmp_path_factory):
    """A file to read only, and the ids of its sequential and coordinated run."""
    file = tmp_path_factory.mktemp("shuttle") / "plans.duckdb"
    return file, *store_shuttle(file)[1:]


@pytest.fixture
def file(shuttle_runs, tmp_path):
    """A copy of that file alone, to write to."""
    return shutil.copyfile(shuttle_runs[0], tmp_path / "plans.duckdb")
