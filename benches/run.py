"""Print the tables of docs/performance.md: ``python benches/run.py [SECTION ...]``."""

import platform
import sys
import warnings

import auto
import command
import conditional
import grid
import groups
import growth
import limits
import numpy as np
import partitions
import peers
import ratios
import series
import streams

import tailcut
from tailcut import _core

SECTIONS = {
    section.__name__: section
    for section in (
        ratios.fits,
        ratios.others,
        ratios.orders,
        growth.sizes,
        growth.methods,
        growth.promptness,
        peers.peers,
        peers.eqd,
        peers.power_law,
        auto.auto,
        groups.groups,
        limits.limits,
        conditional.conditional,
        partitions.partitions,
        series.levels,
        series.records,
        grid.grids,
        streams.streams,
        command.command,
    )
}


def main(names: list[str]) -> None:
    if unknown := set(names) - SECTIONS.keys():
        sys.exit(f"unknown section {min(unknown)}; choose from {', '.join(SECTIONS)}")
    warnings.simplefilter("ignore")
    machine = f"{platform.machine()}, {tailcut.get_threads()} threads, {_core.simd()}"
    print(f"tailcut {tailcut.__version__}, NumPy {np.__version__}; {machine}")
    for name in names or SECTIONS:
        SECTIONS[name]()


if __name__ == "__main__":
    main(sys.argv[1:])
