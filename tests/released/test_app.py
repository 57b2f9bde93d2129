"""Programs may invoke the command's Typer application themselves."""

from typer.testing import CliRunner

from tailcut.cli import app


def test_the_application_has_every_released_command():
    for name in "fit", "score", "compare", "trend", "study":
        done = CliRunner().invoke(app, [name, "--help"])
        assert (done.exit_code, name in done.output) == (0, True)
