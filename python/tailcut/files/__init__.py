"""Files as people save them, turned into number, label and date columns. Nothing here prints.

`read` is the library's door, and `open_stream` the command's. A format has one job: to provide
`Chunks`, each a `Table` whose columns are text or already typed. Importing this package imports
Polars, so it is done only when a file is read.
"""

from tailcut.files.column import read
from tailcut.files.formats import open_stream
from tailcut.files.settings import ReadOptions
from tailcut.files.stream import Stream
from tailcut.files.table import Table

__all__ = ["ReadOptions", "Stream", "Table", "open_stream", "read"]
