"""A folder or a workbook in, a valid case out: bytes to cells, cells to recognised tables, and tables to the case."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from railweave.pipelines.ingest.cells import key
from railweave.pipelines.ingest.contents import TABLES, contents_of
from railweave.pipelines.ingest.depot_hours import check_depot_hours
from railweave.pipelines.ingest.encoding import check_encoding
from railweave.pipelines.ingest.folder import Folder, text_stem
from railweave.pipelines.ingest.plausibility import warn_of_the_unlikely
from railweave.pipelines.ingest.problems import NEARLY_THE_SAME, CaseError, Problems, closest, quoted
from railweave.pipelines.ingest.recognition import recognise
from railweave.pipelines.ingest.scenario_files import Block, Blocks, sheet_blocks, toml_blocks
from railweave.pipelines.ingest.scenarios import read_scenarios
from railweave.pipelines.ingest.source_feed import SOURCE_FEED, read_source_feed
from railweave.pipelines.ingest.tables import read_tables
from railweave.pipelines.ingest.workbook import WORKBOOK_SUFFIXES, Workbook
from railweave.pipelines.ingest.workload import check_workloads
from railweave.solver.model.case import Case


def read_case(
    path: str | os.PathLike[str],
    warn: Callable[[str], None] | None = None,
    *,
    encoding: str | None = None,
    tell: Callable[[str], None] | None = None,
) -> Case:
    """Read a folder of tables, or a workbook. Raises CaseError with all of its problems.

    What is doubtful but not wrong goes to `warn`, or else to Python's warnings. `tell` hears what was taken for what.
    `encoding` names the code page of the files that are not Unicode, which is otherwise guessed.
    """
    problems = Problems(warn or (lambda text: warnings.warn(text, stacklevel=2)), tell)
    if encoding is not None:
        check_encoding(encoding)
    try:
        source = _locate(Path(path), encoding, problems)
    except OSError as error:
        raise CaseError([f"{path}: cannot be read ({error.strerror}). Check the path and its rights."]) from None
    found = recognise(source, problems)
    blocks = None if "scenarios" in found.present else Blocks(Block(source.name))
    if found.toml:
        blocks = toml_blocks(found.toml.text, found.toml.source, problems)
    draft = read_tables(found.raw_tables, found.timetables, problems)
    if isinstance(source, Folder):
        draft = replace(draft, tables=replace(draft.tables, feed_files=read_source_feed(source.path, problems)))
    if "scenarios" in found.raw_tables:
        blocks = sheet_blocks(found.raw_tables["scenarios"], problems)
    scenarios = list(read_scenarios(blocks, draft, problems)) if blocks else []
    check_workloads(scenarios, draft, problems)
    if draft.depot_rows:
        check_depot_hours(draft.depot_rows, [scenario for _, scenario in scenarios])
    problems.raise_any()
    warn_of_the_unlikely(draft.tables, draft.network, source.name, problems)
    name = source.name if isinstance(source, Folder) else source.path.stem
    return Case(_storable(name), _storable(str(source.path)), draft.tables, {each.name: each for _, each in scenarios})


def is_case_file(file: Path) -> bool:
    """Is the file surely a part of the case in its folder? A routes.txt may as well be a feed's."""
    return file.name == SOURCE_FEED or (key(text_stem(file.name) or "") in TABLES and file.suffix.lower() != ".txt")


def _locate(path: Path, encoding: str | None, problems: Problems) -> Folder | Workbook:
    """A folder that holds just one workbook and no table stands for that workbook."""
    if not path.exists():
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
        near = closest(path.name, beside, NEARLY_THE_SAME)
        remedy = (
            f"Did you mean {quoted(path.with_name(near))}?" if near else "`railweave new FOLDER` writes one to edit."
        )
        raise CaseError([f"{path}: there is no such case. {remedy}"])
    if not path.is_dir():
        if path.suffix.lower() in WORKBOOK_SUFFIXES and path.is_file():
            return Workbook(path.resolve())
        is_feed = path.suffix.lower() == ".zip"
        remedy = (
            "For a GTFS feed, use `railweave import gtfs`." if is_feed else "Name the folder that holds the tables."
        )
        raise CaseError([f"{path}: a case is a folder, or a workbook ({', '.join(WORKBOOK_SUFFIXES)}). {remedy}"])
    if (path / "stop_times.txt").exists() and not any(map(is_case_file, path.iterdir())):
        raise CaseError([f"{path}: is a GTFS feed, not a case. `railweave import gtfs` makes one of it."])
    folder = Folder(path.resolve(), encoding)
    contents = contents_of(folder.stems, folder.suffix)
    books = [title for title in folder.titles if title.lower().endswith(WORKBOOK_SUFFIXES)]
    is_own_name = [titles[0] not in contents.guessed for titles in contents.titles.values()]
    if any(is_own_name) or "stations" in contents.titles or (is_own_name and not books):
        return folder
    if len(books) == 1:
        problems.unused(folder.name, "file", [quoted(title) for title in folder.titles if title not in books])
        return _locate(path / books[0], encoding, problems)
    remedy = "Name one of its workbooks." if books else "`railweave new FOLDER` writes a case to edit."
    raise CaseError([f"{path}: holds no stations.csv, nor any other table of a case. {remedy}"])


def _storable(name: str) -> str:
    """A path that the system's encoding could not decode, as text that can be stored."""
    return name.encode("utf-8", "surrogateescape").decode("utf-8", "replace")
