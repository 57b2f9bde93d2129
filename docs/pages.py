"""MkDocs hook: the home page from the README, the reference from the exports, and formulas."""

import html
import re
from collections.abc import Iterable
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
FORMULA = re.compile(r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]](?=</\2>)', re.DOTALL)


def _page(title: str, module: griffe.Module, names: Iterable[str]) -> str:
    return "\n\n".join([f"# {title}", *(f"::: {module.path}.{name}" for name in names)])


def on_page_markdown(markdown: str, **_: object) -> str:
    """GitHub needs a bar in a table's code escaped, where the site would show the backslash."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)


def _mathml(formula: re.Match[str]) -> str:
    display = "block" if formula[2] == "div" else "inline"
    return formula[1] + convert(html.unescape(formula[3]), display=display)


def on_page_content(content: str, **_: object) -> str:
    """Browsers set MathML themselves, so the site needs no script from the network."""
    return FORMULA.sub(_mathml, content)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    package = griffe.load("tailcut", search_paths=[ROOT / "python"], allow_inspection=False)
    assert isinstance(package, griffe.Module)
    names = [str(name) for name in package.exports or () if name != "__version__"]
    names.sort(key=lambda name: not (name.startswith("fit") or name == "TailFit"))
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    pages = {
        "index.md": re.sub(r"\]\(docs/", "](", readme),
        "reference/functions.md": _page(
            "Functions", package, [name for name in names if package[name].is_function]
        ),
        "reference/classes.md": _page(
            "Classes", package, [name for name in names if package[name].is_class]
        ),
    }
    for name in "methods", "plots", "study", "sklearn":
        module = package[name]
        own = [key for key, item in module.members.items() if item.is_public and not item.is_alias]
        pages[f"reference/{name}.md"] = _page(module.path, module, map(str, module.exports or own))
    for path, text in pages.items():
        files.append(File.generated(config, path, content=text))
    return files
