"""The `railweave` command: one module per subcommand, each importing what is heavy only when it runs."""

import typer

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def railweave() -> None:
    """Plan a timetable and its EMU circulation together, and see how many EMUs that saves."""


def main() -> None:
    app()
