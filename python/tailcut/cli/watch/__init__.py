"""``tailcut watch``: alarms from a pipe, as its lines arrive."""

import datetime
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcut.cli.shared import choice, options, picture
from tailcut.cli.shared.files import check_output

if TYPE_CHECKING:
    from tailcut._scoring.monitor_clock import Length
    from tailcut._scoring.watch import Watch

MAX_GROUPS = 1000
_INTERRUPTED = 130


@options.grouped
def watch(
    file: Annotated[
        Path, typer.Argument(metavar="[FILE]", help="CSV or JSON Lines. Default: standard input.")
    ] = Path("-"),
    column: options.Column = None,
    by: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Keep a monitor for each label.")
    ] = None,
    max_groups: Annotated[
        int | None, typer.Option(min=1, help=f"How many labels get one. Default: {MAX_GROUPS}.")
    ] = None,
    probability: Annotated[
        float | None,
        typer.Option("--probability", "-p", help="The share of false alarms. Default: 0.0001."),
    ] = None,
    window: Annotated[
        int | None, typer.Option(min=100, help="How many values it remembers. Default: 100000.")
    ] = None,
    warm_up: Annotated[
        int | None, typer.Option(min=20, help="How many values come before the first score.")
    ] = None,
    method: Annotated[
        str | None, typer.Option("--method", "-m", help="What fits the window. Default: auto.")
    ] = None,
    settings: choice.Settings = None,
    tail: Annotated[
        options.Tail | None, typer.Option(help="Which side raises alarms. Default: upper.")
    ] = None,
    cycle: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LENGTH", help="Judge a value for its place in a cycle: 1d, or a count of rows."
        ),
    ] = None,
    time: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="For --cycle and --plot. Default: the date column."),
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Let the level follow the recent centre and spread.")
    ] = False,
    incidents: Annotated[
        bool, typer.Option("--incidents", help="Write only where runs of alarms begin and end.")
    ] = False,
    plot: picture.Plot = None,
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Go on from this file, and save to it.")
    ] = None,
    save_every: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="The time between saves. Default: 10.")
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Pass over the lines that the state has read.")
    ] = False,
    *,
    dating: options.Dating,
    reading: options.Reading,
) -> None:
    """Score a live stream, and write each alarm at once as a JSON line."""
    _check_streams(file)
    if state is None and (resume or save_every is not None):
        raise typer.BadParameter(f"{'--resume' if resume else '--save-every'} needs --state.")
    if save_every is not None and not save_every > 0:
        raise typer.BadParameter("--save-every takes a number of seconds above 0.")
    if probability is not None and not 0 < probability <= 0.1:
        raise typer.BadParameter("--probability must be above 0 and at most 0.1, such as 0.0001.")
    if choice.is_gpd(method):
        raise typer.BadParameter("gpd needs a fixed threshold. The method eqd chooses its own.")
    given = {
        "p": probability,
        "window": window,
        "warm_up": warm_up,
        "method": choice.chosen(method or "auto", settings) if method or settings else None,
        "tail": tail and tail.value,
        "cycle": _cycles(cycle) if cycle else None,
        "follow": follow or None,
    }
    with _signals() as caught, ExitStack() as stack:
        from tailcut.cli.watch import watch_state
        from tailcut.cli.watch.watch_loop import Run
        from tailcut.cli.watch.watch_output import Notes
        from tailcut.files.text.arriving import Arriving
        from tailcut.files.text.live import Live
        from tailcut.files.text.opening import Place, Wanted

        how, stored, notify = reading.how(dating, fitting=False), None, Notes()
        picture.check(plot, file)
        if state is not None:
            if plot is not None and plot.resolve() == state.resolve():
                raise typer.BadParameter("--plot and --state need a file each.")
            check_output(state, file)
            stack.enter_context(watch_state.locked(state))
            stored = watch_state.load(state)
        earlier, place = stored or (None, Place())
        watching = _watch(earlier, {k: v for k, v in given.items() if v is not None}, max_groups)
        if incidents and watching.incidents is False:
            raise _conflict("--incidents", False, True)
        watching.incidents = watching.incidents or incidents
        watching.outlines = None if plot is None else {}
        if max_groups is not None and by is None and place.by is None:
            raise typer.BadParameter("--max-groups needs --by.")
        timed = [isinstance(x, datetime.timedelta) for x in watching.settings.cycle]
        if (how.date_order or how.time_format) and not (any(timed) or time or place.time or plot):
            raise typer.BadParameter("--date-order and --time-format need --time.")
        wanted = Wanted(column, by, time, any(timed))
        live = Live(
            place, how, wanted, notify, resume=resume, counted=bool(timed), drawn=plot is not None
        )
        run = Run(watching, live, state, notify, lambda: bool(caught))
        run.follow(Arriving(file, how.encoding, may_grow=resume), save_every or 10.0)
    if plot is not None:
        from tailcut.plots import _stream

        outlines = watching.outlines or {}
        with picture.drawn(plot, _stream.size(len(outlines))) as figure:
            _stream.streams(figure, outlines, place.column or "", place.by, watching.settings)
    if signal.SIGINT in caught:
        raise typer.Exit(_INTERRUPTED)


def _check_streams(file: Path) -> None:
    """Python has None for a standard stream that was closed when it started."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if sys.stdout is None:
        raise ValueError(
            "Standard output is closed, so no alarm could be written. To learn without alarms, "
            f"send it to {os.devnull}."
        )
    if sys.stdin is None and str(file) == "-":
        raise ValueError("Standard input is closed. Pipe the lines in, or name a file.")


def _cycles(given: list[str]) -> "tuple[Length, ...]":
    from tailcut._scoring.monitor_clock import lengths

    words: list[Any] = ",".join(given).split(",")
    for at, word in enumerate(words):
        with suppress(ValueError):
            words[at] = float(word)
    try:
        return lengths(words)
    except ValueError as error:
        raise typer.BadParameter(f"--{error}.") from None


def _conflict(flag: str, was: Any, now: Any) -> ValueError:
    from tailcut._scoring.monitor_clock import in_words

    if flag == "--cycle":
        was, now = (" and ".join(map(in_words, lengths)) for lengths in (was, now))
    elif flag == "--method" and was.name != now.name:
        was, now = was.name, now.name
    how = f"with {flag} {was}, not {now}" if was else f"without {flag}"
    return ValueError(f"The state was learnt {how}. Leave out {flag}, or name a new state file.")


def _watch(earlier: "Watch | None", given: dict[str, Any], most: int | None) -> "Watch":
    """Return a new watch, or the earlier one if nothing that is given contradicts it."""
    from tailcut._scoring.monitor import Monitor
    from tailcut._scoring.watch import Settings, Watch

    if earlier is None:
        try:
            return Watch(Settings.of(Monitor(**given)), most or MAX_GROUPS, {}, None)
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
    for name, value in given.items():
        if (was := getattr(earlier.settings, name)) != value:
            flag = "--probability" if name == "p" else f"--{name.replace('_', '-')}"
            raise _conflict(flag, was, value)
    if most is not None and most < len(earlier.monitors):
        raise ValueError(
            f"The state has {len(earlier.monitors):,} labels, more than --max-groups {most}. "
            "Raise it, or name a new state file."
        )
    earlier.most = most or earlier.most
    return earlier


@contextmanager
def _signals() -> Iterator[list[int]]:
    """Only take note of the signals that end a watch, so that none breaks into an update."""
    caught: list[int] = []
    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            # nohup has asked for its signal to be ignored.
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                before[number] = signal.signal(number, lambda got, _: caught.append(got))
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
