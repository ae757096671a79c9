import io

from rich.console import Console

from railweave.cli import output

HEADINGS = ["scenario", "units", "note"]
ROWS = [["[b]台北[/b]", 1234567, "the search ran out of time before the section was clear"], ["\x1b[2J", None, ""]]


def printed(monkeypatch, width, terminal):
    console = Console(
        file=io.StringIO(),
        width=width,
        force_terminal=terminal,
        color_system=None,
        soft_wrap=True,
        markup=False,
        _environ={},
    )
    monkeypatch.setattr(output, "stdout", console)
    output.print_table(HEADINGS, ROWS)
    return console.file.getvalue().splitlines()


def test_in_a_pipe_a_row_is_one_line_and_text_stays_as_typed(monkeypatch):
    assert printed(monkeypatch, 20, terminal=False)[2:] == [f"[b]台北[/b]  1234567  {ROWS[0][2]}", "\\x1b[2J"]


def test_on_a_terminal_long_text_wraps(monkeypatch):
    assert printed(monkeypatch, 50, terminal=True)[2:4] == [
        "[b]台北[/b]  1234567  the search ran out of time",
        "                      before the section was clear",
    ]


def test_on_a_narrow_terminal_each_row_is_a_block_and_no_figure_is_cut(monkeypatch):
    assert printed(monkeypatch, 20, terminal=True)[:2] == ["scenario  [b]台北[/b]", "units     1234567"]
