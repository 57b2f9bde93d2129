"""The layers that import-linter cannot see: the Rust modules, and what is taken from the top."""

import ast
import graphlib
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE, CORE = ROOT / "python" / "tailcut", ROOT / "rust" / "core" / "src"


def uses_in(crate):
    uses = {}
    for path in crate.rglob("*.rs"):
        module = path.relative_to(crate).parts[0].removesuffix(".rs")
        named = " ".join(re.findall(r"\bcrate::(\{[^;]*|\w+)", path.read_text(encoding="utf-8")))
        uses.setdefault(module, set()).update(set(re.findall(r"\b[a-z_]+", named)) - {module})
    return uses


def test_the_bindings_form_no_cycle():
    graphlib.TopologicalSorter(uses_in(ROOT / "rust" / "bindings" / "src")).prepare()


def test_the_rust_modules_form_no_cycle():
    uses = uses_in(CORE)
    order = list(graphlib.TopologicalSorter(uses).static_order())
    assert order.index("select") < order.index("model") < order.index("fit")
    assert not uses["select"] & {"law", "model"}
    assert not uses["law"] & {"select", "path", "model"}


def test_only_the_command_imports_the_public_names():
    modules = {module.name for module in pkgutil.iter_modules([PACKAGE])}
    for path in set(PACKAGE.rglob("*.py")) - set((PACKAGE / "cli").rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert "tailcut" not in [name.name for name in node.names], path
            elif isinstance(node, ast.ImportFrom) and node.module == "tailcut":
                assert {name.name for name in node.names} <= modules | {"_core"}, path


def test_the_top_of_the_package_stays_small():
    assert len(list(PACKAGE.glob("*.py*"))) <= 10


def test_the_reader_needs_nothing_of_the_command():
    code = "import sys, tailcut; tailcut.read; print({'typer', 'rich'} & sys.modules.keys())"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
