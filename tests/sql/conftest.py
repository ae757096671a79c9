import shutil

import pytest


@pytest.fixture
def file(shuttle_runs, tmp_path):
    """A copy of that file alone, to write to."""
    return shutil.copyfile(shuttle_runs[0], tmp_path / "plans.duckdb")
