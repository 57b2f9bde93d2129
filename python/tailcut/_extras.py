"""How to get an optional package. It names no extra of tailcut, which is on no index."""

import importlib.util
import shlex
import shutil
import sys

# The optional dependencies in pyproject.toml.
EXTRAS = {
    "plot": ("matplotlib>=3.8",),
    "excel": ("fastexcel>=0.21", "pyarrow>=14.0.1"),
    "dask": ("dask[array,dataframe,distributed]>=2024.8",),
    "grid": ("xarray>=2024.9", "netCDF4>=1.7.1"),
    "sklearn": ("scikit-learn>=1.6",),
}


def advice(*requirements: str) -> str:
    """Say how to install these for the running interpreter.

    The command comes last and has no full stop, so that it can be pasted.
    """
    python, wanted = _quoted(sys.executable or "python"), " ".join(map(_quoted, requirements))
    if importlib.util.find_spec("pip") is not None:
        return f"Run: {python} -m pip install {wanted}"
    # The environments that uv makes have no pip.
    if shutil.which("uv"):
        return f"Run: uv pip install --python {python} {wanted}"
    return f"Run: {python} -m ensurepip && {python} -m pip install {wanted}"


def _quoted(word: str) -> str:
    if sys.platform != "win32":
        return shlex.quote(word)
    # cmd.exe takes single quotes for text.
    return f'"{word}"' if set(word) & set(" <>&|^(),;") else word
