"""A plan as a workbook to hand over, and the check of one that comes back edited."""

import os
from collections.abc import Sequence
from ipaddress import ip_address
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

import polars as pl
import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from railweave.dashboard.database import database_file
from railweave.dashboard.display import link, show_changes, show_command, show_table
from railweave.dashboard.pickers import Run, pick_plan, summary
from railweave.dashboard.wording import counted, plain
from railweave.pipelines import CaseError
from railweave.pipelines.export.exporter import export_plan
from railweave.pipelines.export.plan_feed import FeedFacts
from railweave.pipelines.ingest.workbook import WORKBOOK_SUFFIXES
from railweave.pipelines.verify import Verdict, verify_plan
from railweave.sql import DatabaseError

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def page() -> None:
    run = pick_plan()
    left, right = st.columns(2, gap="large")
    with left:
        offer_workbook(run)
    with right:
        files = ask_for_plan()
    if files:
        show_verdict_on(files)


def offer_workbook(run: Run) -> None:
    file, run_id = database_file(), run["run_id"]

    def workbook() -> bytes:
        with TemporaryDirectory() as folder:
            out = Path(folder, "plan.xlsx")
            export_plan(file, run_id, "xlsx", out, FeedFacts(), force=False, warn=lambda _: None)
            return out.read_bytes()

    st.subheader("Hand the plan over")
    st.markdown(
        f"{summary(run)} Its workbook has the timetables, the moved trains, each unit's roster and next duty, the "
        "empty runs, the depot visits and where each unit spends the night."
    )
    name = f"plan-{run_id}.xlsx"
    st.download_button("Download the workbook", workbook, name, XLSX, on_click="ignore", type="primary")
    st.caption("This command writes the same workbook. With a folder's name it writes CSV files instead.")
    show_command("export", run_id, "--out", name)


def ask_for_plan() -> Sequence[UploadedFile]:
    st.subheader("Hand an edited plan back")
    st.markdown(
        "Change times or next trains in the workbook, and have it checked against the rules of the run that it came "
        "from. If it keeps them all, it is stored as a new run of the method `manual`."
    )
    if not is_private():
        st.info("Other machines can reach this dashboard, so it stores nothing. This command checks a plan:")
        show_command("verify", "plan.xlsx")
        return []
    files = st.file_uploader("The workbook, or all files of an exported folder", accept_multiple_files=True)
    if len(files) > 1 and is_workbook(files[-1].name):
        # The control keeps earlier uploads, and a planner who mends a fault uploads the workbook again.
        st.caption(f"Only the latest workbook is checked: {plain(files[-1].name)}.")
        return files[-1:]
    return files


def is_workbook(name: str) -> bool:
    return PureWindowsPath(name).suffix.lower() in WORKBOOK_SUFFIXES


def is_private() -> bool:
    """There is no login, so only a dashboard that listens on this machine alone may write."""
    return ip_address(st.get_option("server.address") or "127.0.0.1").is_loopback


def show_verdict_on(files: Sequence[UploadedFile]) -> None:
    """The page is drawn again at every click, and one upload is checked and stored only once."""
    key = f"verdict {[file.file_id for file in files]}"
    if key not in st.session_state:
        with st.spinner("Checking every rule…"):
            st.session_state[key] = verdict_on(files)
    verdict, warnings = st.session_state[key]
    for warning in warnings:
        st.warning(plain(warning))
    if isinstance(verdict, str):
        st.error(plain(verdict))
    elif verdict.run_id is None:
        st.error(f"The plan has {counted(len(verdict.faults), 'fault')}, and was not stored.")
        show_table(pl.DataFrame({"Fault": verdict.faults}), "faults")
    else:
        show_stored(verdict, verdict.run_id)


def verdict_on(files: Sequence[UploadedFile]) -> tuple[Verdict | str, list[str]]:
    """The verdict, or why the files cannot be read, and the warnings."""
    warnings: list[str] = []
    with TemporaryDirectory() as temporary:
        folder = Path(temporary, "plan")
        folder.mkdir()
        paths = [folder / PureWindowsPath(file.name).name for file in files]  # which drops folders of either kind
        for path, file in zip(paths, files, strict=True):
            path.write_bytes(file.getvalue())
        plan = paths[0] if len(paths) == 1 and is_workbook(paths[0].name) else folder
        try:
            verdict = verify_plan(database_file(), plan, warn=warnings.append)
        except (CaseError, DatabaseError) as error:
            return as_uploaded(str(error), folder), []
    return verdict, [as_uploaded(warning, folder) for warning in warnings]


def as_uploaded(message: str, folder: Path) -> str:
    """The user knows the files by their names, and not by the folder in which they were checked."""
    return message.replace(f"{folder}{os.sep}", "").replace(str(folder), "the upload")


def show_stored(verdict: Verdict, run_id: str) -> None:
    st.success(f"The plan keeps every rule, and is stored as run {run_id}.")
    for note in filter(None, [verdict.held_notice, *verdict.unit_changes]):
        st.info(plain(note))
    with st.container(horizontal=True):
        link("timetable", "Its timetable", run=run_id)
        link("rosters", "Its rosters", run=run_id)
        link("compare", "Compare it with the original", run=run_id)
    show_changes(verdict.figures, ("Original", "Edited"), f"figures-{run_id}")


page()
