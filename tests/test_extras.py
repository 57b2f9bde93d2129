"""The advice for a missing package works, and follows pyproject.toml."""

import re
import shlex
import subprocess
import sys
import tomllib
import venv
import zipfile
from pathlib import Path

import pytest

from tailcut import _extras
from tailcut._extras import EXTRAS, advice

ROOT = Path(__file__).parents[1]


def test_the_extras_are_those_declared_and_documented():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert {name: list(wanted) for name, wanted in EXTRAS.items()} == project[
        "optional-dependencies"
    ]
    page = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)` \|.*`python -m pip install (.*)` \|$", page, re.MULTILINE)
    assert {name: tuple(shlex.split(wanted)) for name, wanted in rows} == EXTRAS


def test_nothing_sends_the_user_to_an_index_for_tailcut():
    sources = list((ROOT / "python").rglob("*.py"))
    by_name = re.compile(r"""(install ['"]?tailcut(?![\w/-])|\btailcut\[)(?!\[?[\w,]*\]? @)""")
    for path in [ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *sources]:
        assert not by_name.search(path.read_text(encoding="utf-8")), path
    advising = [path.name for path in sources if "pip install" in path.read_text(encoding="utf-8")]
    assert advising == ["_extras.py"]


@pytest.mark.skipif(sys.platform == "win32", reason="lays out an environment as POSIX does")
def test_the_advice_installs_into_the_running_environment(tmp_path):
    """In a folder that needs quoting, and from no index. The environment borrows our pip."""
    (tmp_path / "pip").symlink_to(pytest.importorskip("pip").__path__[0])
    home = tmp_path / "Ann's env"
    venv.create(home)
    with zipfile.ZipFile(tmp_path / "wanted-2-py3-none-any.whl", "w") as wheel:
        wheel.writestr("wanted.py", "")
        wheel.writestr(
            "wanted-2.dist-info/METADATA", "Metadata-Version: 2.1\nName: wanted\nVersion: 2"
        )
        wheel.writestr("wanted-2.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true")
        wheel.writestr("wanted-2.dist-info/RECORD", "")
    settings = {"PATH": str(home), "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": str(tmp_path)}

    def run(line):
        options = {"env": settings, "cwd": tmp_path, "text": True}
        return subprocess.check_output(line, shell=isinstance(line, str), **options)

    python = home / "bin" / "python"
    code = f"import runpy; print(runpy.run_path({_extras.__file__!r})['advice']('wanted>=2'))"
    run(run([python, "-c", code]).removeprefix("Run: "))
    assert run([python, "-c", "import wanted; print(wanted.__file__)"]).startswith(str(home))


@pytest.mark.parametrize(
    ("uv", "command"),
    [
        ("uv.exe", "uv pip install --python {0}"),
        (None, "{0} -m ensurepip && {0} -m pip install"),
    ],
)
def test_the_advice_without_pip_and_on_windows(monkeypatch, uv, command):
    monkeypatch.setitem(sys.modules, "pip", None)
    monkeypatch.setattr(_extras.shutil, "which", lambda name: uv)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(sys, "executable", r"C:\My Python\python.exe")
        text = advice("wanted>=2")
    assert text == f'Run: {command} "wanted>=2"'.format(r'"C:\My Python\python.exe"')
