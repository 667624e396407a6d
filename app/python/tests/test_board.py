import copy
import json
import os
import pickle
import signal
import threading
from datetime import timedelta
from pathlib import Path

import pytest

from marc4twin import Board, BoardWarning, Line

BUSY = "mcu: {rom: {8: 19 88}}"
EDGES = "$timescale 1us $end $var wire 1 ! d $end $enddefinitions $end #0 1! #50 0! #90 1! #100"


def test_python_and_yaml_give_the_same_traces(demo, command):
    Path("edges.vcd").write_text(EDGES)
    Path("base.yaml").write_text("""
include: demo/board.yaml
mcu: {ram: random}
devices: {button: {bounce: 2ms}}
procedures: {tap: {parameters: hold, steps: [{press: button, hold: $hold}]}}
""")
    Path("steps.yaml").write_text("""
include: base.yaml
seed: 7
steps:
  - wait: 10ms
  - remember: {before: ram.Presses}
  - schedule: {after: 30ms, do: [{interrupt: 5}, {wait: 100cy}, {interrupt: 2}]}
  - press: button
  - expect: {ram.Presses: {min: {remembered: before, offset: 2}}}
  - {wait_for: {lamp.on: true}, timeout: 1s}
  - {call: tap, with: {hold: 5ms}}
  - set: {ram.Presses: 0x20, power.supply: 3.3V}
  - flip: {ram.Presses: 1}
  - {glitch: {key: 0}, hold: 50us}
  - forth: ": Twice DUP + ; 3 Twice"
  - {forth: Twice, leaves: [12]}
  - repeat: {times: 3, steps: [interrupt: 2, wait: 1ms]}
  - stick: {lamp: 1}
  - at: 1s
  - stick: {lamp: free}
  - replay: {file: edges.vcd, drive: {key: d}}
  - reset: pin
  - wait: 1ms
  - power: off
  - wait: 1ms
  - power: on
  - wait: 300ms
  - print: [ram.Presses]
""")
    signals = ["net.key", "net.lamp", "ram.Presses", "cpu.pc", "power.supply"]
    traces = ["--vcd", "yaml.vcd", "--vcd-signals", ",".join(signals), "--trace", "yaml.txt"]
    command("run", "steps.yaml", *traces, "--save-snapshot", "yaml.snapshot", "--json", "yaml.json")

    with Board("base.yaml", seed=7, vcd="python.vcd", vcd_signals=signals, trace="python.txt") as board:
        board.wait(timedelta(milliseconds=10))
        board.remember(before="ram.Presses")
        board.schedule(0.03, [{"interrupt": 5}, {"wait": "100cy"}, {"interrupt": 2}])
        board.press("button")
        board.expect({"ram.Presses": {"min": {"remembered": "before", "offset": 2}}})
        board.wait_for({"lamp.on": True}, timeout=1)
        board.call("tap", hold="5ms")
        board.set({"ram.Presses": 0x20, "power.supply": 3.3})
        board.flip({"ram.Presses": 1})
        board.glitch({"key": 0}, hold=50e-6)
        board.forth(": Twice DUP + ; 3 Twice")
        board.forth("Twice", leaves=[12])
        board.repeat(3, [{"interrupt": 2}, {"wait": "1ms"}])
        board.stick({"lamp": 1})
        board.at(1)
        board.stick({"lamp": "free"})
        board.replay(Path("edges.vcd"), drive={"key": "d"})
        board.reset()
        board.wait("1ms")
        board.power(False)
        board.wait("1ms")
        board.power("on")
        board.wait("300ms")
        board.print("ram.Presses")

    trace = Path("python.txt").read_text()
    assert trace.count("\n") > 1000
    # Source lines are named by the path that the board was opened with.
    assert trace.replace(f"{Path.cwd()}/", "") == Path("yaml.txt").read_text()
    assert Path("python.vcd").read_text() == Path("yaml.vcd").read_text()
    assert board.snapshot() == Path("yaml.snapshot").read_bytes()
    theirs = json.loads(Path("yaml.json").read_text())["scenarios"][0]["run"]
    assert json.loads(json.dumps(board.result().report["run"]).replace(f"{Path.cwd()}/", "")) == theirs


def test_every_step_has_a_method(command):
    keys = json.loads(command("schema"))["definitions"]["step"]["properties"]
    options = {"timeout", "with", "leaves", "hold"}
    assert len(keys) > 15
    assert [key for key in keys if key not in options and not hasattr(Board, key)] == []


@pytest.mark.filterwarnings("ignore:.*could not have failed")
def test_signals_have_pythons_types_and_can_be_written_back(boards):
    board = Board(boards / "data-logger")
    board.wait("1.5s")
    names = ["time", "cpu.sleeping", "ram.Next", "net.sda", "net.level", "level.voltage", "terminal.received"]
    values = [board[name] for name in names]
    assert values == [1.5, True, 1, 1, 2.5, 2.5, ""]
    assert [type(value) for value in values] == [float, bool, int, int, float, float, str]
    for name in board.signals:
        board.expect({name: board[name]})

    board["level.voltage"] = 3
    board["store.data.0x10"] = b"\x15\xa0"
    board["store.data.0x12"] = "01 02"
    board["store.data.0x14"] = 10
    board["terminal.received"] = text = 'a "b" \\ é\r\n\x00\x85\u2028 #: ${x} &a &a' + "\x1b[m" * 600
    assert board["level.voltage"] == 3.0
    assert board.read("store.data.0x10", 5) == [0x15, 0xA0, 1, 2, 10]
    assert board["terminal.received"] == text
    assert "net.sda" in board
    assert "net.sad" not in board


def test_a_failed_check_is_an_assertion_error_and_the_board_goes_on(demo):
    board = Board(demo)
    with pytest.raises(AssertionError, match=r"(?s)did not match within 5ms.*wanted: 0x03.*actual: 0x00"):
        board.wait_for({"ram.Presses": 3}, timeout="5ms")
    board.press("button")
    assert board["ram.Presses"] == 1
    assert not board.result()
    assert board.result().report["failure"]["wanted_value"] == 3


def test_always_holds_through_every_step(demo):
    board = Board(demo, overrides={"always": {"lamp.on": False}})
    with pytest.raises(AssertionError, match="did not always hold"):
        board.wait("1s")
    assert 0.25 < board.time < 0.26


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda board: board["lamp.om"], "lamp.on"),
        (lambda board: board.wait("10"), "has no unit"),
        (lambda board: board.wait(-1), "out of range"),
        (lambda board: board.wait(float("nan")), "out of range"),
        (lambda board: board.wait(None), "expected a value"),
        (lambda board: board.wait(object()), "cannot hold"),
        (lambda board: board.set({"time": 1}), "read-only"),
        (lambda board: board.set({"cpu.tos": 1.5}), "whole number"),
        (lambda board: board.expect({}), "nothing here to check"),
        (lambda board: board.forth("DUPP"), "DUPP"),
        (lambda board: board.call("nothing"), "unknown procedure"),
        (lambda board: board.run([{"wait": "1s"}, {"wiat": "1s"}]), "did you mean `wait`"),
        (lambda board: board.run({"wait": "1s"}), "expected a list"),
        (lambda board: board.read("ram.0xFF", 2), "not 2 cells"),
        (lambda board: board.read("ram.0", -1), "not -1 cells"),
        (lambda board: board.restore(b"junk"), "snapshot"),
        (lambda board: board.record("time"), "every instant"),
        (lambda board: board.waveform("net.key"), "not being recorded"),
        (lambda board: board.write_report("report.txt"), "ends in .json"),
        (lambda board: board.write_report("report.info"), "profile=True"),
        (lambda board: Board("nowhere.yaml"), "cannot read"),
        (lambda board: Board("demo", plugins=["nowhere.so"]), "nowhere.so"),
        (lambda board: Board("demo", overrides={"mcuu": {}}), "did you mean `mcu`"),
        (lambda board: Board("demo", vcd="demo/board.yaml"), "not written over"),
    ],
)
def test_bad_input_is_a_value_error_and_changes_nothing(demo, act, cause):
    board = Board(demo)
    before = board.snapshot()
    with pytest.raises(ValueError, match=cause):
        act(board)
    assert board.snapshot() == before


def test_vacuous_checks_warn_at_the_callers_line(demo):
    board = Board(demo, overrides={"always": {"int.3.lost": 0}})
    with pytest.warns(BoardWarning, match="level 5 has never fired") as caught:
        board.expect({"int.5.latency.max": {"max": "20us"}})
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(BoardWarning, match="level 3 has never fired"):
        board.close()
    with pytest.raises(ValueError, match="closed"):
        board.wait("1ms")


def test_forth_lines_findings_and_reports(demo):
    board = Board(demo, profile=True)
    board.wait("1ms")
    line = board.forth("3 4 + DUP .")
    assert line == Line(stack=[7], output="7 ", cycles=line.cycles)
    board.forth("15 OUT")
    assert [(finding.kind, finding.count) for finding in board.findings] == [("unmapped_port", 1)]
    for ending, part in [("json", "unmapped_port"), ("html", "<html"), ("xml", "<testcase"), ("info", "DA:")]:
        board.write_report(f"report.{ending}")
        assert part in Path(f"report.{ending}").read_text()


def test_each_of_several_chips_has_its_steps(demo):
    Path("two.yaml").write_text("mcus: {a: {firmware: demo/blinker.scr}, b: {firmware: demo/blinker.scr}}")
    board = Board("two.yaml")
    board.wait("1ms")
    board.mcu("b").interrupt(5)
    board.wait("1ms")
    assert [board["a.ram.Presses"], board["b.ram.Presses"]] == [0, 1]
    assert board.mcu("b").forth("Presses 2@").stack == [0, 1]
    with pytest.raises(ValueError, match="needs to say which"):
        board.interrupt(5)


def test_a_restore_repeats_the_run(demo):
    board = Board(demo)
    board.wait("10ms")
    saved = board.snapshot()
    board.press("button")
    after = board.snapshot()
    board.schedule("1ms", {"interrupt": 5})
    with pytest.warns(BoardWarning, match="leaves out"):
        board.snapshot()
    board.restore(saved)
    assert board.time == 0.01
    board.press("button")
    assert board.snapshot() == after
    with pytest.raises(ValueError, match="writing a trace"):
        Board(demo, vcd="run.vcd").restore(saved)


def test_the_seed_fixes_random_ram(demo):
    def ram(seed):
        return Board(demo, seed=seed, overrides={"mcu": {"ram": "random"}}).read("ram.0", 256)

    assert ram(1) == ram(1)
    assert ram(1) != ram(2)


def test_a_waveform_has_every_change_even_between_events(demo):
    board = Board(demo)
    board.wait("1ms")
    board.record("net.lamp", "ram.Presses")
    board.press("button")
    board.at("1.1s")
    lamp = board.waveform("net.lamp")
    assert lamp.values == [0, 1, 0, 1, 0]
    assert lamp.times == pytest.approx([0.001, 0.25, 0.5, 0.75, 1.0], abs=0.001)
    assert lamp.end == 1.1
    assert board.waveform("ram.Presses").values == [0, 1]

    source = "$INCLUDE timer\n: $RESET >RP FCh >SP S0 1100b T2M1 TIMER! 0001b T2C TIMER! ;"
    counting = {"mcu": {"source": source, "clock_in_sleep": True}, "devices": {"t": {"type": "timer"}}}
    Path("counting.yaml").write_text(json.dumps(counting))
    board = Board("counting.yaml")
    board.wait("1ms")
    board.wait_for({"t.count": 10})
    board.record("t.count")
    board.wait("10us")
    assert board.waveform("t.count").values == list(range(10, 31))


def test_a_sweep_finds_the_worst_moment(demo):
    board = Board(demo)
    board.at("250ms")
    saved = board.snapshot()

    def sweep(limit):
        board.restore(saved)
        then = [{"wait": "2ms"}, {"expect": {"int.5.latency.max": {"max": limit}}}]
        board.sweep("400cy", {"interrupt": 5}, then)

    sweep("1ms")
    worst = board["int.5.latency.max"]
    assert board.result().report["run"]["sweep"]["points"] == 400
    with pytest.raises(AssertionError, match="when the sweep's event comes after"):
        sweep(worst - 1e-9)
    assert list(demo.glob("*.repro.yaml")) == []


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda board: pickle.loads(pickle.dumps(board))])
def test_a_copy_has_all_that_a_snapshot_leaves_out(demo, duplicate, monkeypatch):
    board = Board("demo", seed=3)
    board.wait("10ms")
    monkeypatch.chdir(demo)
    assert duplicate(board).snapshot() == board.snapshot()

    board.press("button")
    board.forth(": Seven 7 ; 2")
    board.remember(before="ram.Presses")
    board.schedule("50ms", {"interrupt": 5})
    twin = duplicate(duplicate(board))
    for each in [board, twin]:
        each.wait("100ms")
        each.expect({"ram.Presses": {"remembered": "before", "offset": 1}})
        assert each.forth("Seven").stack == [2, 7]
    assert twin.snapshot() == board.snapshot()


def test_memories_are_written_back_only_after_a_pass():
    Path("board.yaml").write_text(
        "devices: {store: {type: eeprom-24cxx, image: store.bin, write_back: true}}"
    )

    def store(value, then):
        with Board("board.yaml") as board:
            board["store.data.0"] = value
            then()

    store(1, then=lambda: None)
    with pytest.raises(ZeroDivisionError):
        store(2, then=lambda: 1 / 0)
    assert Path("store.bin").read_bytes()[0] == 1


@pytest.mark.parametrize(
    "endless",
    [
        lambda board: board.wait("1y"),
        lambda board: board.sweep("9cy", {"interrupt": 1}, [{"wait": "1y"}]),
    ],
)
def test_a_long_step_lets_other_threads_run_and_stops_on_ctrl_c(endless):
    # A shell starts a background job with Ctrl-C ignored, and Python then leaves it so.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    Path("busy.yaml").write_text(BUSY)
    board = Board("busy.yaml")

    def interrupt_once_it_runs():
        # A board that is running refuses a second user, and this thread can only ask if it has the lock.
        while True:
            try:
                board["time"]
            except RuntimeError:
                os.kill(os.getpid(), signal.SIGINT)
                return

    thread = threading.Thread(target=interrupt_once_it_runs, daemon=True)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        endless(board)
    thread.join()
    before = board.time
    board.wait("1ms")
    assert board.time == pytest.approx(before + 0.001)
