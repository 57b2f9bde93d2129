"""Draw the manual's plots from its examples: ``python docs/draw.py [PAGE.md ...]``.

An image in docs/plots is the last figure that the Python examples above it drew.
"""

import contextlib
import io
import re
import runpy
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib.pyplot as plt
import overview
from matplotlib.figure import Figure
from PIL import Image

import tailcut

DOCS = Path(__file__).resolve().parent
ROOT = DOCS.parent
README = ROOT / "README.md"
STEP = re.compile(
    r"^```python\n(?P<code>.*?)^```$|!\[[^\]]*\]\((?P<image>(?:docs/)?plots/[^)\s]+)\)",
    re.MULTILINE | re.DOTALL,
)


def figures(page: Path) -> Iterator[tuple[Path, Figure]]:
    """Run a page's examples as far as its last plot, and pair each plot's file with its figure."""
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "__main__"}
    waiting = []
    for step in STEP.finditer(text):
        if not step["image"]:
            # Padded, so that a traceback gives the page's own line numbers.
            waiting.append("\n" * text.count("\n", 0, step.start("code")) + step["code"])
            continue
        for code in waiting:
            exec(compile(code, str(page), "exec"), namespace)
        waiting.clear()
        if not plt.get_fignums():
            raise ValueError(f"{page.name}: no example draws {step['image']}. Add one above it.")
        yield page.parent / step["image"], plt.gcf()
        plt.close("all")


def save(figure: Figure, path: Path) -> None:
    """With a palette, which takes a third of the space: the files are committed."""
    drawn = io.BytesIO()
    figure.savefig(drawn, format="png", dpi=90)
    path.parent.mkdir(exist_ok=True)
    image = Image.open(drawn).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE).save(path, optimize=True)


def main(pages: list[Path]) -> None:
    plt.switch_backend("Agg")
    warnings.simplefilter("ignore", tailcut.TailWarning)
    claims = runpy.run_path(str(ROOT / "examples" / "synthetic_claims.py"))["main"]
    station = runpy.run_path(str(ROOT / "examples" / "synthetic_station.py"))["main"]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with contextlib.redirect_stdout(io.StringIO()):
            claims("claims.csv")
            claims("new_claims.csv")
            station("station.csv")
        if README in pages:
            save(overview.figure(), DOCS / "overview.png")
            plt.close("all")
        for page in pages:
            with contextlib.redirect_stdout(io.StringIO()):
                for path, figure in figures(page):
                    save(figure, path)
                    print(f"Drew {path.name}", file=sys.stderr)


if __name__ == "__main__":
    named = [Path(name).resolve() for name in sys.argv[1:]]
    main(named or [README, *sorted(DOCS.glob("*.md"))])
