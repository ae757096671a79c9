import pytest

from railweave.pipelines.export.staging import ExportError, staged_file, staged_folder


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_nothing_is_overwritten_without_force(tmp_path):
    (tmp_path / "plan").write_text("old")
    with pytest.raises(ExportError, match="--force"), staged_file(tmp_path / "plan"):
        pass
    with pytest.raises(ExportError, match="--force"), staged_folder(tmp_path):
        pass
    assert contents(tmp_path) == {"plan": "old"}


def test_a_failure_leaves_what_was_there_and_nothing_else(tmp_path):
    (tmp_path / "plan").write_text("old")
    with pytest.raises(ExportError, match="disk is full"), staged_file(tmp_path / "plan", force=True) as file:
        file.write_text("half")
        raise OSError(28, "the disk is full")
    with pytest.raises(KeyboardInterrupt), staged_folder(tmp_path / "case") as folder:
        (folder / "plan").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"plan": "old"}


def test_force_replaces_the_output_and_spares_other_files(tmp_path):
    for name in ("plan", "stale", "notes"):
        (tmp_path / name).write_text("old")
    with staged_folder(tmp_path, force=True, is_stale=lambda file: file.name == "stale") as folder:
        (folder / "plan").write_text("new")
    assert contents(tmp_path) == {"plan": "new", "notes": "old"}
