"""``tailcut watch``: alarms from a pipe, as its lines arrive."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcut.cli.shared import choice, options, terminal
from tailcut.cli.shared.files import check_output

if TYPE_CHECKING:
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
    reading: options.Reading,
) -> None:
    """Score a live stream, and write each alarm at once as a JSON line."""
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
    }
    with _signals() as caught, ExitStack() as stack:
        from tailcut.cli.watch import watch_state
        from tailcut.cli.watch.watch_loop import Run
        from tailcut.files.text.arriving import Arriving
        from tailcut.files.text.live import Live
        from tailcut.files.text.opening import Place

        how, stored = reading.how(fitting=False), None
        if state is not None:
            check_output(state, file)
            stack.enter_context(watch_state.locked(state))
            stored = watch_state.load(state)
        earlier, place = stored or (None, Place())
        watching = _watch(earlier, {k: v for k, v in given.items() if v is not None}, max_groups)
        if max_groups is not None and by is None and place.by is None:
            raise typer.BadParameter("--max-groups needs --by.")
        live = Live(place, how, column, by, terminal.note, resume=resume)
        run = Run(watching, live, state, lambda: bool(caught))
        run.follow(Arriving(file, how.encoding), save_every or 10.0, resumable=resume)
    if signal.SIGINT in caught:
        raise typer.Exit(_INTERRUPTED)


def _watch(earlier: "Watch | None", given: dict[str, Any], most: int | None) -> "Watch":
    """Return a new watch, or the earlier one if nothing that is given contradicts it."""
    from tailcut._scoring.monitor import Monitor
    from tailcut._scoring.watch import Settings, Watch

    if earlier is None:
        try:
            return Watch(Settings.of(Monitor(**given)), most or MAX_GROUPS, {})
        except ValueError as error:
            raise typer.BadParameter(str(error)) from None
    for name, value in given.items():
        if (was := getattr(earlier.settings, name)) != value:
            flag = "--probability" if name == "p" else f"--{name.replace('_', '-')}"
            if name == "method" and was.name != value.name:
                was, value = was.name, value.name
            raise ValueError(
                f"The state was learnt with {flag} {was}, not {value}. Leave out {flag}, or name a "
                "new state file."
            )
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
