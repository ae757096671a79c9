from importlib.metadata import version

from typer.testing import CliRunner

from railweave.cli.main import app


def test_the_version_is_that_of_the_installed_package():
    ended = CliRunner().invoke(app, ["--version"])
    assert (ended.exit_code, ended.output) == (0, f"railweave {version('railweave')}\n")
