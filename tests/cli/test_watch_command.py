"""``tailcut watch``, on files and on real pipes."""

import json
import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import tailcut

pytestmark = pytest.mark.filterwarnings("ignore::tailcut.TailWarning")
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and select on pipes")

SETTINGS = "-c v -p 0.01 --window 1000 -m sqrt"
VALUES = (1 + np.random.default_rng(5).pareto(3, 3000)).tolist()
STORED = Path(__file__).parents[1] / "released" / "watch_1" / "state.json"


def rows(values, labels="a"):
    return "".join(f"{labels[at % len(labels)]},{x!r}\n" for at, x in enumerate(values))


def write(name, values, labels="a"):
    Path(name).write_text("k,v\n" + rows(values, labels))


def events(text):
    return [json.loads(line) for line in text.splitlines()]


def alarms(text):
    return [(x["value"], x["score"], x["level"]) for x in events(text) if x["event"] == "alarm"]


def one_by_one(values, tail="upper"):
    monitor = tailcut.Monitor(0.01, 1000, method="sqrt", tail=tail)
    steps = [(x, monitor.level, monitor.update(x)) for x in values]
    return [(x, score, level) for x, level, score in steps if score < 0.01]


def stored(name="s.json"):
    return json.loads(Path(name).read_text())


def until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    started = []

    def start(line):
        words = [sys.executable, "-m", "tailcut", "watch", *line.split()]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(words, bufsize=0, **pipes))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()


def next_event(process):
    assert select.select([process.stdout], [], [], 60)[0]
    return json.loads(process.stdout.readline())


@pytest.mark.parametrize("sign", [1, -1])
def test_alarms_are_those_of_a_monitor(command, sign):
    values, tail = [sign * x for x in VALUES], "upper" if sign > 0 else "lower"
    write("a.csv", values)
    out = command(f"watch a.csv {SETTINGS} --tail {tail}")
    assert alarms(out) == one_by_one(values, tail) != []
    for event in events(out):
        assert event["row"] == {"k": "a", "v": repr(values[event["line"] - 2])}


def test_each_label_has_a_monitor_and_those_beyond_the_limit_are_named(command):
    write("a.csv", VALUES, "cab")
    found = events(command(f"watch a.csv {SETTINGS} --by k --max-groups 2"))
    for at, label in enumerate("ca"):
        own = [(x["value"], x["score"], x["level"]) for x in found if x["label"] == label]
        assert own == one_by_one(VALUES[at::3]) != []
    assert [x["line"] for x in found] == sorted(x["line"] for x in found)
    assert "Label 'b', from line 4 on, is not watched" in command.notes
    assert "1,000 values beyond --max-groups" in command.notes


def test_a_change_of_level_is_an_event(command):
    write("a.csv", VALUES[:2000] + [x + 50 for x in VALUES[2000:]])
    (change,) = [x for x in events(command(f"watch a.csv {SETTINGS}")) if x["event"] == "change"]
    assert change["direction"] == "up"
    assert abs(change["line"] - change["values_ago"] - 2001) <= 100


def test_notes_say_what_was_not_scored_and_do_not_flood(command):
    Path("a.csv").write_text("k,v\n" + "a,7\n" * 300 + "a,oops\n" * 150 + "a,\n")
    assert command(f"watch a.csv {SETTINGS}") == ""
    assert command.notes.count("Skipped line") == 100
    assert "50 more lines were skipped" in command.notes
    assert "1 missing value, 150 skipped lines" in command.notes
    Path("a.csv").write_text("k,v\n" + "a,7\n" * 300 + "a,70\n")
    assert [x["line"] for x in events(command(f"watch a.csv {SETTINGS}"))] == [302]


def test_a_restart_goes_on_to_the_bit(command):
    write("all.csv", VALUES, "ab")
    write("first.csv", VALUES[:1234], "ab")
    Path("rest.csv").write_text(rows(VALUES[1234:], "ab"))
    whole = command(f"watch all.csv {SETTINGS} --by k --state whole.json")
    first = command(f"watch first.csv {SETTINGS} --by k --state s.json")
    assert alarms(first + command("watch rest.csv --state s.json")) == alarms(whole)
    assert stored()["monitors"] == stored("whole.json")["monitors"]


def test_a_state_that_does_not_fit_is_refused_and_left_alone(command):
    Path("a.csv").write_text("k,v,w\n" + rows(VALUES[:300], "ab").replace("\n", ",1\n"))
    write("other.csv", VALUES[1:400])
    write("short.csv", VALUES[:10])
    command(f"watch a.csv {SETTINGS} --by k --state s.json")
    state = Path("s.json")
    good = state.read_bytes()
    flags = "-p 0.02|--window 500|-m auto|--tail lower|--warm-up 50|-c w|--by w|--max-groups 1"
    for flag in [*flags.split("|"), "--units duration", "--cycle 24", "--follow", "--incidents"]:
        assert "new state file" in command(f"watch a.csv --state s.json {flag}", 1)
    for name in ("other.csv", "short.csv"):
        assert "another input" in command(f"watch {name} --state s.json --resume", 1)
    assert state.read_bytes() == good
    damage = {b"": "damaged", good[:-99]: "checksum", good.replace(b"7", b"8"): "checksum"}
    damage |= {
        good.replace(b"2", b"3", 1): "newer",
        tailcut.Monitor().to_json().encode(): "no state",
    }
    for bad, cause in damage.items():
        state.write_bytes(bad)
        assert cause in command("watch a.csv --state s.json", 1)
        assert state.read_bytes() == bad
    assert "input file" in command("watch a.csv --state a.csv", 1)


def test_unusable_input_is_an_error(command):
    write("a.csv", VALUES[:50])
    Path("a.gz").write_bytes(b"\x1f\x8b" + bytes(50))
    Path("a.jsonl").write_text('{"v": 1}\n')
    assert "no column 'x'" in command("watch a.csv -c x", 1)
    assert "No line had a number" in command("watch a.jsonl -c x --state s.json", 1)
    assert not Path("s.json").exists()
    assert "zcat" in command("watch a.gz", 1)
    assert "nowhere.csv" in command("watch nowhere.csv", 1)
    for flags in ("-p 0.5", "--resume", "--max-groups 3", "-m gpd", "--state s --save-every nan"):
        command(f"watch a.csv {flags}", 2)


def test_the_stored_format_still_opens(command):
    Path("s.json").write_bytes(STORED.read_bytes())
    Path("a.csv").write_text("a;1,5ms\na;2s\n")
    (alarm,) = events(command("watch a.csv --state s.json"))
    assert (alarm["label"], alarm["value"], alarm["row"]) == ("a", 2, {"k": "a", "v": "2s"})


@posix
@pytest.mark.parametrize(("number", "status"), [(signal.SIGTERM, 0), (signal.SIGINT, 130)])
def test_a_lone_line_alarms_at_once_and_a_signal_saves(start, command, number, status):
    process = start("-c v -m sqrt --warm-up 500 --state s.json --save-every 1e6")
    process.stdin.write(f"k,v\n{rows(VALUES[:500])}".encode())
    for line in (502, 503):
        process.stdin.write(b"a,1e30\n")
        assert next_event(process)["line"] == line
    assert "Another watch" in command("watch --state s.json", 1)
    process.stdin.write(b"a,12")
    process.send_signal(number)
    assert process.wait(60) == status
    assert b"Watched 502 values, 2 alarms" in process.stderr.read()
    assert (stored()["input"]["line"], os.listdir()) == (503, ["s.json"])


@posix
def test_an_idle_watch_saves_and_a_kill_loses_nothing(start, command):
    write("all.csv", VALUES)
    whole = command(f"watch all.csv {SETTINGS} --state whole.json")
    process = start(f"{SETTINGS} --state s.json --save-every 0.001")
    process.stdin.write(f"k,v\n{rows(VALUES[:1000])}".encode())
    until(lambda: Path("s.json").exists() and stored()["input"]["line"] == 1001)
    for at in range(1000, 2000, 20):
        process.stdin.write(rows(VALUES[at : at + 20]).encode())
        time.sleep(0.002)
    process.kill()
    line, before = process.wait() and stored()["input"]["line"], events(process.stdout.read())
    Path(".s.json.tmp").write_text("a draft that the kill left")
    after = events(command("watch all.csv --state s.json --resume"))
    assert [x for x in before if x["line"] <= line] + after == events(whole)
    assert Path("s.json").read_bytes() == Path("whole.json").read_bytes()
    assert sorted(os.listdir()) == ["all.csv", "s.json", "whole.json"]


@posix
def test_a_closed_output_ends_the_watch(start):
    process = start(f"{SETTINGS} --state s.json")
    process.stdout.close()
    process.stdin.write(f"k,v\n{rows(VALUES[:1000])}".encode())
    assert process.wait(60) == 0
    assert all(line.startswith(b"note: ") for line in process.stderr)
    assert stored()["input"]["line"] > 100


@posix
def test_a_stalled_reader_cannot_keep_the_watch_from_stopping(start):
    Path("a.csv").write_text(f"k,v\n{rows(VALUES[:1000])}{'x' * 500_000},1e30\n")
    process = start("a.csv -c v -m sqrt --warm-up 1000 --state s.json")
    assert select.select([process.stdout], [], [], 60)[0]
    process.terminate()
    assert process.wait(60) == 0
    assert b"were not written" in process.stderr.read()
    assert stored()["input"]["line"] == 1002


def shell(line):
    """Run the command under a shell, for its redirections."""
    words = ["sh", "-c", line.replace("watch", 'exec "$0" -m tailcut watch'), sys.executable]
    return subprocess.run(words, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("first", ["--resume", ""])
def test_a_half_written_line_is_scored_once_it_is_whole(command, first):
    text = f"k,v\n{rows(VALUES[:500])}a,12"
    Path("a.csv").write_text(text)
    command(f"watch a.csv {SETTINGS} --state s.json {first}")
    assert stored()["input"]["line"] == (501 if first else 502)
    assert command("watch a.csv --state s.json --resume") == ""
    assert "had not ended" in command.notes
    Path("a.csv").write_text(text + "345.6\na,1\n")
    assert [x[0] for x in alarms(command("watch a.csv --state s.json --resume"))] == [12345.6]
    assert command("watch a.csv --state s.json --resume") == ""


def test_a_file_may_stop_growing_at_any_byte(command):
    text = (
        f"k,v\n{rows(VALUES[:300])}".encode(),
        '"é\nx",1e3\r\nb,2e4\r\n'.encode(),
    )
    Path("a.csv").write_bytes(b"".join(text))
    whole, out = command(f"watch a.csv {SETTINGS} --state whole.json"), ""
    for end in range(len(text[1]) + 1):
        Path("a.csv").write_bytes(text[0] + text[1][:end])
        out += command(f"watch a.csv {SETTINGS} --state s.json --resume")
    assert (out, stored()) == (whole, stored("whole.json"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a full device")
def test_what_a_full_output_did_not_take_is_written_by_the_next_run(command):
    write("a.csv", VALUES)
    whole = command(f"watch a.csv {SETTINGS}")
    assert "were not written" in shell(f"watch a.csv {SETTINGS} >/dev/full").stderr
    done = shell(f"watch a.csv {SETTINGS} --state s.json >/dev/full")
    assert done.returncode == 1
    assert "The state keeps them" in done.stderr
    assert "No space left" in done.stderr
    assert command("watch a.csv --state s.json --resume") == whole
    assert command("watch a.csv --state s.json --resume") == ""


@posix
def test_a_full_disk_is_left_with_whole_lines(command):
    write("a.csv", VALUES)
    assert shell(f"ulimit -f 1; watch a.csv {SETTINGS} >out").returncode == 1
    assert events(Path("out").read_text())


@posix
@pytest.mark.parametrize("how", ["2>&-", "2</dev/null"])
def test_notes_that_cannot_be_written_cost_no_alarm(command, how):
    write("a.csv", VALUES)
    done = shell(f"watch a.csv {SETTINGS.removeprefix('-c v')} --state s.json {how}")
    assert (done.returncode, alarms(done.stdout)) == (0, one_by_one(VALUES))
    assert stored()["input"]["line"] == 3001


@posix
def test_the_watch_outlives_the_reader_of_its_notes(start):
    process = start(f"{SETTINGS} --state s.json")
    process.stderr.close()
    process.stdin.write(f"k,v\na,oops\n{rows(VALUES[:1000])}".encode())
    process.stdin.close()
    assert alarms(process.stdout.read()) == one_by_one(VALUES[:1000])
    assert (process.wait(60), stored()["input"]["line"]) == (0, 1002)


@posix
def test_a_stalled_reader_of_notes_holds_up_no_alarm(command):
    write("a.csv", VALUES)
    reading, writing = os.pipe()
    with open(reading), open(writing, "wb", 0) as full:
        while select.select([], [full], [], 0)[1]:
            full.write(bytes(512))
        words = [sys.executable, "-m", "tailcut", "watch", "a.csv", *SETTINGS.split()[2:]]
        done = subprocess.run(words, stdout=subprocess.PIPE, stderr=full, timeout=60)
    assert (done.returncode, alarms(done.stdout)) == (0, one_by_one(VALUES))


@posix
@pytest.mark.parametrize(("how", "cause"), [("a.csv >&-", "output"), ("<&-", "input")])
def test_a_closed_stream_is_refused(command, how, cause):
    write("a.csv", VALUES)
    done = shell(f"watch --state s.json {how}")
    assert (done.returncode, os.listdir()) == (1, ["a.csv"])
    assert done.stderr.startswith(f"error: Standard {cause} is closed")


def test_the_example_in_the_manual_learns_its_file_once(command):
    manual = (Path(__file__).parents[2] / "docs" / "command.md").read_text(encoding="utf-8")
    flags = manual.partition("tail -n +1 -F access.jsonl | tailcut watch")[2].partition("\n")[0]
    Path("a").write_text("".join(f'{{"ms": {x}, "route": "/"}}\n' for x in VALUES[:50]))
    for count in (50, 0):
        command(f"watch a {flags}")
        assert f"Watched {count} values" in command.notes
    command(f"watch a {flags.replace('--resume', '')}")
    assert "pass --resume" in command.notes


@posix
def test_a_rotated_log_is_refused_before_it_has_caught_up(start, command):
    write("a.csv", VALUES)
    command(f"watch a.csv {SETTINGS} --state s.json")
    process = start("--state s.json --resume")
    process.stdin.write(f"k,v\n{rows(VALUES[100:130])}".encode())
    assert process.wait(60) == 1
    assert b"another input" in process.stderr.read()


def test_a_released_state_goes_on_in_the_new_format(command):
    Path("s.json").write_bytes((STORED.parents[1] / "da4415b" / "watch_state.json").read_bytes())
    Path("a.csv").write_text("a,500\n")
    assert "without --follow" in command("watch a.csv --state s.json --follow", 1)
    (event,) = events(command("watch a.csv --state s.json --incidents"))
    assert (event["event"], event["start"], stored()["format"]) == ("incident_start", 1250, 2)
