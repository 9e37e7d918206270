"""The real QuickFIX against a real gateway."""

import json
import os
import queue
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from collections import Counter
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path
from xml.etree import ElementTree

import pytest

from router.gateways.fix.protocol import dictionary
from tests.harness import CALL, PATIENCE, ROOT, SET_UP, Exchange, json_lines, output_of, planted
from tests.router.gateways.fix.member import DICTIONARY, PASSWORD, alarms_about, fix_port
from tests.router.gateways.fix.wire import pairs_of, sealed, stamp

pytestmark = pytest.mark.skipif(not find_spec("quickfix"), reason="QuickFIX has no wheel for this Python")
STANDARD = f"{sysconfig.get_path('data')}/share/quickfix/FIX42.xml"
FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class QuickFix:
    def __init__(self, folder, address, port, dictionary=DICTIONARY, settings=(), rejects=False):
        command = [
            sys.executable,
            "-m",
            "tests.router.gateways.fix.quickfix_trader",
            folder,
            dictionary,
            address,
            port,
            PASSWORD,
            *settings,
        ]
        self.rejects = rejects
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, cwd=ROOT)
        self.seen, self._lines = [], queue.Queue()
        threading.Thread(target=lambda: [self._lines.put(line) for line in self.process.stdout], daemon=True).start()

    def send(self, type, fields):
        print(json.dumps(sealed(f"8=FIX.4.2|35={type}|{fields}").decode()), file=self.process.stdin, flush=True)

    def until(self, way, count):
        deadline = time.monotonic() + PATIENCE
        while len(self.of(way)) < count:
            assert time.monotonic() < deadline, self.of(way)  # heartbeats would keep it waiting for ever
            told, text = json.loads(self._lines.get(timeout=PATIENCE))
            self.seen.append((told, dict(pairs_of(text or ""))))
        return self.of(way)

    def of(self, way):
        return [message for told, message in self.seen if told == way]

    def __enter__(self):
        self.until("logon", 1)
        return self

    def __exit__(self, failure, *details):
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        assert failure or self.rejects or [each for each in self.of("out") + self.of("admin") if each[35] == "3"] == []


def test_no_fill_is_lost_or_doubled_when_the_gateway_is_killed_in_mid_flow(market, tmp_path):
    venue, orders = market.venue, 600
    port, drop = market.member(False).port, market.member(False, kind="drop").port
    market.trade(*[("sell", 1, "1.00")] * (2 * orders))
    gateway = venue.pids("gateway")[0]
    with QuickFix(tmp_path, venue.fix, port) as trader, QuickFix(tmp_path, venue.fix, drop) as copier:
        for number in range(orders):
            trader.send("D", f"11=o{number}|21=1|55={market.call}|54=1|60={stamp()}|38=2|40=2|44=1.00|")
            if number == orders // 2:
                trader.until("app", 30)
                os.kill(gateway, signal.SIGKILL)
        reports, copies = trader.until("app", 3 * orders), copier.until("app", 2 * orders)
        trader.send("H", "11=o0|")
        assert trader.until("app", 3 * orders + 1)[-1][20] == "3"
    assert len(trader.of("logon")) == 2
    assert Counter((each[11], each[150], each[14]) for each in reports) == {
        (f"o{number}", type, type): 1 for number in range(orders) for type in "012"
    }
    venue.ask("flush")
    stored = json_lines(output_of("report", venue.directory, "--firm", market.firm, "--format", "jsonl"))
    fills = [each[17] for each in reports if 32 in each]
    assert fills == [each[17] for each in copies] == [f"{row['trade_id']}B" for row in stored]


def test_every_kind_of_message_passes_validation_against_the_shipped_dictionary(market, tmp_path):
    market.trade(("sell", 9, "2.00"), ("buy", 9, "1.00", market.higher))
    legs = f"555=2|654=1|600={market.call}|623=1|624=1|654=2|600={market.higher}|623=1|624=2|"
    entries = f"295=2|299=a|55={market.call}|132=1.00|134=5|299=b|55={market.higher}|132=0.001|134=5|"
    with QuickFix(tmp_path, market.venue.fix, market.member(False).port) as trader:
        trader.send("AB", f"11=p|38=1|40=2|44=1.00|{legs}")
        trader.send("D", f"11=a|55={market.call}|54=1|38=1|40=2|44=2.00|77=N|9303=P|")
        trader.send("G", "11=b|41=a|44=1.50|")
        trader.send("G", "11=c|41=b|44=1.501|")
        trader.send("F", "7695=all|7700=FB|")
        types = [each.get(150, each[35]) for each in trader.until("app", 10)]
        assert types == ["0", "2", "2", "2", "0", "D", "5", "9", "4", "M"]
    with QuickFix(tmp_path, market.venue.fix, market.member(False, kind="bulk").port) as maker:
        maker.send("i", f"117=q|296=1|302=s|{entries}")
        maker.send("R", "131=x|")
        maker.send("Z", "117=z|298=4|295=0|")
        assert sorted(each[35] for each in maker.until("app", 3)) == ["b", "b", "j"]


def test_the_stock_dictionary_rejects_a_fill_and_the_alarm_names_the_remedy(market, tmp_path):
    market.trade(("sell", 1, "1.00"))
    port = market.member(False).port
    with QuickFix(tmp_path, market.venue.fix, port, STANDARD, rejects=True) as trader:
        trader.send("D", f"11=a|55={market.call}|54=1|38=1|40=2|44=1.00|")
        alarm = alarms_about(market.venue, port)[0]
    assert alarm.startswith(f"FIX port {port}: it rejected our message ")
    assert ("for ContraCapacity (7694)" in alarm, f"admin port {port} --fix-standard-tags" in alarm) == (True, True)


@pytest.mark.long
def test_with_standard_tags_every_kind_of_message_passes_the_stock_dictionary(market, tmp_path):
    market.trade(("sell", 9, "2.00"), ("buy", 9, "1.00", market.higher))
    legs = f"555=2|654=1|600={market.call}|623=1|624=1|654=2|600={market.higher}|623=1|624=2|"
    entries = f"295=2|299=a|55={market.call}|132=1.00|134=5|299=b|55={market.higher}|132=0.001|134=5|"
    member = market.member(False, kind="bulk", fix_standard_tags=True)
    orders = market.member(False, fix_standard_tags=True, fix_notices=True)
    drop = market.member(False, kind="drop", fix_standard_tags=True)
    with (
        QuickFix(tmp_path, market.venue.fix, orders.port, STANDARD) as trader,
        QuickFix(tmp_path, market.venue.fix, member.port, STANDARD) as maker,
        QuickFix(tmp_path, market.venue.fix, drop.port, STANDARD) as copier,
    ):
        trader.send("AB", f"11=p|167=MLEG|54=B|38=1|40=2|44=1.00|{legs}")
        trader.send("D", f"11=a|55={market.call}|54=1|38=1|40=2|44=2.00|77=N|9303=P|")
        trader.send("G", "11=b|41=a|44=1.501|")
        trader.send("F", "7695=all|7700=FB|")
        types = [each.get(150, each[35]) for each in trader.until("app", 9)]
        assert (types, len(copier.until("app", 2))) == (["0", "2", "2", "2", "0", "D", "9", "4", "4"], 2)
        maker.send("i", f"117=q|296=1|302=s|311={market.name}|307=An index|304=2|{entries}")
        maker.send("Z", f"117=z|298=3|295=1|55={market.name}|")
        assert [each[297] for each in maker.until("app", 2)] == ["0", "3"]
        market.venue.ask("halt", **{"class": market.name})
        assert trader.until("app", 10)[-1][35] == "B"


def test_every_tag_that_fix_4_2_gives_a_request_is_taken_in_its_place():
    standard = ElementTree.parse(STANDARD).getroot()
    numbers = {each.get("name"): int(each.get("number")) for each in standard.find("fields")}

    def lacking(element, shape):
        for each in element:
            if (tag := numbers[each.get("name")]) not in shape.tags:
                yield tag
            elif len(each):
                yield from lacking(each, shape.tags[tag])

    ours = [each for each in standard.find("messages") if each.get("msgtype") in dictionary.INBOUND]
    assert [tag for each in ours for tag in lacking(each, dictionary.INBOUND[each.get("msgtype")])] == []


@pytest.mark.long
@pytest.mark.skipif(FAKETIME is None, reason="libfaketime is not installed")
@pytest.mark.parametrize(
    ("roll", "schedule", "settings"),
    [
        ("2027-01-05T00:00:00Z", None, []),
        ("2027-01-05T22:00:00Z", "17:00 America/New_York", ["StartTime=22:00:01", "EndTime=22:00:00"]),
    ],
    ids=["midnight", "scheduled"],
)
def test_quickfix_rolls_its_session_while_it_trades_and_gets_each_fill_once(
    tmp_path, monkeypatch, roll, schedule, settings
):
    def set_clocks(seconds_to_roll):
        offset = datetime.fromisoformat(roll).timestamp() - seconds_to_roll - time.time()
        (tmp_path / "draft").write_text(f"{offset:+.3f}\n")
        (tmp_path / "draft").replace(tmp_path / "offset")
        return time.monotonic() + seconds_to_roll

    set_clocks(100)
    # Python cannot sleep under libfaketime unless its monotonic clock jumps too, so only QuickFIX runs under that.
    shifted = f"""
        import pathlib, time
        real = time.time
        time.time = lambda: real() + float(pathlib.Path({str(tmp_path / "offset")!r}).read_text())
    """
    with Exchange(tmp_path / "data", gateways=1, shards=1, root=planted(tmp_path, shifted)) as exchange:
        monkeypatch.setenv("LD_PRELOAD", str(FAKETIME))
        monkeypatch.setenv("FAKETIME_TIMESTAMP_FILE", str(tmp_path / "offset"))
        for name in ("FAKETIME_NO_CACHE", "FAKETIME_DONT_FAKE_MONOTONIC"):
            monkeypatch.setenv(name, "1")
        exchange.set_up([*SET_UP, fix_port("fix", "AAAA", **({"fix_schedule": schedule} if schedule else {}))])
        address, fills = exchange.ask("status")["endpoints"]["fix"], 0
        with (
            QuickFix(tmp_path, address, "fix", settings=["HeartBtInt=300", *settings]) as trader,
            exchange.client("b") as seller,
        ):
            trader.send("D", f"11=rests|55={CALL}|54=1|38=99999|40=2|44=1.00|")
            trader.until("app", 1)
            rolls_at = set_clocks(3)
            while time.monotonic() < rolls_at + 3:
                seller.order(CALL, "sell", 1, "1.00")
                seller.wait()
                fills += 1
                time.sleep(0.02)  # only to spread the fills
            trader.until("logon", 2)
            trader.send("F", "11=cancel|41=rests|")
            reports = trader.until("app", fills + 2)
            alarms = exchange.alarms()
        assert [(int(each[14]), each.get(43)) for each in reports] == [(n, None) for n in (*range(fills + 1), fills)]
        logons = [(each[34], each.get(141)) for each in trader.of("admin") if each[35] == "A"]
        assert (logons, alarms) == ([("1", None)] * 2, [])


def test_the_example_initiator_gets_a_fill(market):
    market.trade(("sell", 3, "1.10"))
    arguments = ["--dir", market.venue.directory, market.member(False).port, "buy", "3", market.call, "1.10"]
    variables = {**os.environ, "STRIKEBOOK_PASSWORD": PASSWORD}
    command = [sys.executable, ROOT / "deploy/fix/initiator.py", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE, env=variables)
    said = [line.partition(" ")[2] for line in done.stdout.splitlines()]
    assert (done.returncode, said) == (
        0,
        ["new", f"filled: 3 at 1.10, with {market.other} (capacity B, clearing 0552)"],
    )


def test_the_standard_fields_and_types_are_as_fix_4_2_has_them():
    standard = ElementTree.parse(STANDARD).getroot()
    theirs = {int(each.get("number")): (each.get("name"), each.get("type")) for each in standard.find("fields")}
    ours = {tag: (field.name, field.type) for tag, field in dictionary.FIELDS.items() if tag in theirs}
    assert (ours, set(theirs)) == ({tag: theirs[tag] for tag in ours}, dictionary.FIX_42_TAGS)
    assert {each.get("msgtype") for each in standard.find("messages")} == dictionary.FIX_42_TYPES
