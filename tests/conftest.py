"""Settings shared by every test, and the command run in a scratch folder."""

import json

import pytest
from hypothesis import HealthCheck, settings

from tailcut.cli import main

pytest.register_assert_rewrite("checks")

# A run must give the same verdict on any machine, however busy.
settings.register_profile(
    "tailcut",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("tailcut")


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Return the output, parsed if JSON, or a failure's one line. Notes are in `command.notes`."""
    monkeypatch.chdir(tmp_path)

    def command(line, status=0):
        found = main(line.split())
        out, command.notes = capfd.readouterr()
        assert found == status, command.notes
        if status:
            assert not out
            *notes, error = command.notes.splitlines()
            assert all(note.startswith("note: ") for note in notes), notes
            assert error.startswith("error: ")
            return error
        return json.loads(out) if "--json" in line else out

    return command
