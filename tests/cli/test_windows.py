"""What Windows does differently, as far as it can be acted out elsewhere."""

import errno
import sys

import pytest

from tailcut.cli.shared import terminal


@pytest.mark.parametrize(
    ("platform", "fault", "left"),
    [
        ("win32", OSError(errno.EINVAL, "Invalid argument"), True),
        ("win32", OSError(errno.EINVAL, "Invalid argument", "what?.csv"), False),
        ("win32", OSError(errno.ENOSPC, "No space left on device"), False),
        ("linux", OSError(errno.EINVAL, "Invalid argument"), False),
        ("linux", OSError(errno.EPIPE, "Broken pipe"), True),
    ],
)
def test_a_closed_pipe_is_told_from_other_faults(monkeypatch, platform, fault, left):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        found = terminal.reader_has_left(fault)
    assert found is left
