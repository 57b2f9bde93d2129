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
FORMULA = re.compile(
    r'(<(span|div) class="arithmatex">)\\[(\[](.*?)\\[)\]]</\2>([.,:;]?)', re.DOTALL
)
FUNCTION = r"<mi>(?:log|ln|exp|max|min)</mi>"
THIN = '<mspace width="0.167em" />'
# latex2mathml leaves spacing to the browser, which lacks these rules of TeX's.
SPACING = {
    r"<mo>(max|min)</mo>": r"<mi>\1</mi>",
    r"<mi>(&#x000B1;)</mi>": r"<mo>\1</mo>",
    # A function's name stands apart from a factor before it, and from a bare argument.
    rf"(</m[in]>|</msub>|</mfrac>|&#x00029;</mo>)(?={FUNCTION})": rf"\1{THIN}",
    rf"({FUNCTION})(?=<mi>|<mfrac>|<mover|<msub>)": rf"\1{THIN}",
    # A minus after =, >, ≥, ≤, a comma or an opening bracket is a sign.
    r"(&#x0(?:003D|003E|2265|2264|002C|0028);</mo><mo)(?=>&#x02212;)": r'\1 form="prefix"',
    # A slash, a bar and a full stop take no space.
    r"<mo(?=>&#x000(?:2F|7C|2E);)": '<mo lspace="0" rspace="0" stretchy="false"',
}
# The other classes are results, whose constructors are private.
MADE_BY_USERS = {"Monitor", "Sample", "TailSummary"}


def _facts(item: griffe.DocstringNamedElement) -> tuple[str, str]:
    """What the reference shows beside a name. It leaves out the default if there is no type."""
    return item.description, f"{item.annotation} {item.value}" if item.annotation else ""


class OwnDefaults(griffe.Extension):
    """Keep each parameter's own type and default, and give a shared description once.

    Griffe gives the names on one line of a docstring those of the first. From a set of choices,
    it drops the quotes and takes the first as the default.
    """

    def on_object(self, *, obj: griffe.Object, **_: object) -> None:
        if obj.docstring is None or not isinstance(obj, griffe.Function | griffe.Class):
            return
        written = {
            name: kind
            for names, kind in re.findall(r"^(\w[\w, ]*?)(?: : (.+))?$", obj.docstring.value, re.M)
            for name in names.split(", ")
        }
        for section in obj.docstring.parsed:
            if section.kind.value not in ("parameters", "attributes"):
                continue
            for item in section.value:
                kind = written.get(item.name.split(", ")[0], "")
                if not kind or re.search(r'[{"-]', kind):
                    item.annotation = re.sub(r", (optional|default).*", "", kind) or None
                if section.kind.value == "parameters" and item.name in obj.parameters:
                    item.value = obj.parameters[item.name].default
            merged = section.value[:1]
            for item in section.value[1:]:
                if item.description and _facts(item) == _facts(merged[-1]):
                    merged[-1].name += f", {item.name}"
                else:
                    merged.append(item)
            section.value = merged


class OwnProperties(griffe.Extension):
    """Griffe takes what the package's own `cached_property` marks for a method."""

    def on_class_members(self, *, cls: griffe.Class, **_: object) -> None:
        for name, member in list(cls.members.items()):
            marks = member.decorators if isinstance(member, griffe.Function) else []
            if any(str(mark.value) == "cached_property" for mark in marks):
                attribute = griffe.Attribute(name, lineno=member.lineno, docstring=member.docstring)
                cls.set_member(name, attribute)


def _entry(module: griffe.Module, name: str) -> str:
    entry = f"::: {module.path}.{name}"
    if module.is_package and module[name].is_class and name not in MADE_BY_USERS:
        entry += "\n    options: {merge_init_into_class: false}"
    return entry


def _page(title: str, module: griffe.Module, names: Iterable[str]) -> str:
    entries = (_entry(module, name) for name in names if module[name].has_docstring)
    return "\n\n".join([f"# {title}", *entries])


def on_page_markdown(markdown: str, **_: object) -> str:
    """GitHub needs a bar in a table's code escaped, where the site would show the backslash."""
    return re.sub(r"`[^`\n]+`", lambda code: code[0].replace("\\|", "|"), markdown)


def _mathml(formula: re.Match[str]) -> str:
    display = "block" if formula[2] == "div" else "inline"
    mathml = convert(html.unescape(formula[3]), display=display)
    for pattern, spaced in SPACING.items():
        mathml = re.sub(pattern, spaced, mathml)
    # The punctuation goes inside, so that no line begins with it.
    return f"{formula[1]}{mathml}{formula[4]}</{formula[2]}>"


def _whole_flags(code: re.Match[str]) -> str:
    return re.sub(r"(?<=[> ])--?[a-z][a-z-]*", r'<span class="whole">\g<0></span>', code[0])


def on_page_content(content: str, **_: object) -> str:
    """Browsers set MathML themselves, so the site needs no script from the network."""
    content = FORMULA.sub(_mathml, content)
    # No line may break in a flag, in short code, in a cell of figures, or at a figure's error.
    content = re.sub(r"<code>[^<\n]{17,}</code>", _whole_flags, content)
    content = re.sub(r"<code(?=>[^<\n]{1,16}</code>)", '<code class="whole"', content)
    content = re.sub(r"<td(?=>(?:[\d.,;% ]|to|[mµn]?s)+</td>)", '<td class="whole"', content)
    content = re.sub(r"(?<=\d) ± (?=\d)", "&nbsp;±&nbsp;", content)
    # The reference puts a dash before each description, even an empty one.
    return re.sub(r'\N{EN DASH}\s*<div class="doc-md-description">\s*</div>', "", content)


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
