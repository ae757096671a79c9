"""A planner's files, read into a valid case."""

from importlib.resources import files
from pathlib import Path

from railweave.pipelines.ingest.problems import CaseError, quoted, suggestion


def example_path(name: str = "beijing-shanghai") -> Path:
    """The folder of a bundled case."""
    folders = {file.parent.name: file.parent for file in Path(str(files("railweave.examples"))).glob("*/stations.csv")}
    if name not in folders:
        raise CaseError([f"There is no example {quoted(name)}. {suggestion(name, sorted(folders))}"])
    return folders[name]
