"""The console in headless Chromium."""

import getpass
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from cluster.simulation.listings import write_chain
from tests.harness import CALL, Exchange, away, order, wait_until

pytestmark = pytest.mark.long
MARKUP = "<img src=x><b>hi</b>"


def test_it_shows_the_market_and_explains_an_event_with_members_text_as_text(page, exchange):
    bids = order("a", "x", "buy", 5, "1.05"), order("a", "y", "buy", 9, "0.95")
    exchange.send(
        [away("1.00", "1.10"), *bids, order("b", "s", "sell", 2, "1.05"), order("a", MARKUP, "buy", 1, "5.00")]
    )
    page.open(exchange, "#XYZ")
    wait_until(lambda: page.rows("ladder") and page.rows("tape") and page.rows("incidents") and page.rows("limits"))
    assert page.rows("classes") == [["ABC", "shard 1"], ["XYZ", "shard 0"]]
    assert page.rows("chain")[1] == ["1.05", "1.05", "1.10", "", "100.00", "", "", "", ""]
    assert page.rows("ladder") == [["", "1.10", "", "NBO 10"], ["3", "1.05", "", "NBB 3"], ["9", "0.95", "", ""]]
    assert page.rows("tape") == [["10:00:00", CALL, "2", "1.05"]]
    assert page.rows("limits")[0] == ["width", "100%, at least 5.00, at most 10.00"]
    wait_until(lambda: all(row[4].endswith("%") for row in page.rows("processes")))
    assert [(row[0], row[-1]) for row in page.rows("processes")] == [
        *(("router", ""), ("shard 0", "XYZ"), ("shard 1", "ABC"), ("marketdata", ""))
    ]
    assert page.rows("incidents") == [
        ["10:00:00.000", "XYZ", "a", MARKUP, "fat_finger", "buy at 5.00 is more than 0.75 above the NBO of 1.10"]
    ]
    page.click("#incidents tbody tr")
    wait_until(lambda: "5.00 is 3.90 above the NBO of 1.10" in page.find("#explanation-body").text)
    assert page.find("#explanation-title").text == f"{MARKUP} from port a"
    assert page.driver.find_elements("css selector", "img, b") == []
    loaded = page.driver.execute_script("return performance.getEntriesByType('resource').map(each => each.name)")
    assert set(loaded) == {page.driver.current_url.partition("?")[0] + "api"}
    assert page.driver.get_log("browser") == []


def test_each_change_waits_for_its_confirmation_and_is_journaled_with_who_made_it(page, exchange):
    exchange.send([order("a", "x", "buy", 5, "1.05")])
    page.open(exchange, "#XYZ")
    page.click("#halt")
    page.click("#confirm-cancel")
    page.click("#halt")
    assert page.fill(by="night desk").startswith("Nothing in XYZ will trade.")
    assert exchange.ask("status")["halted"] == []
    page.confirm()
    wait_until(lambda: page.find("#class-status").text == "halted")
    page.click("#resume")
    page.confirm()
    page.click("#move")
    assert page.fill() == "XYZ will pause briefly, and go from shard 0 to shard 1."
    page.confirm()
    page.click("#change-limit")
    page.fill(key="drill_through_ms", value="9000")
    page.click("#confirm-go")
    wait_until(lambda: "9000 must be a whole number from 1 to 3,000" in page.find("#confirm-error").text)
    page.fill(value="500", effective="2027-02-01")
    page.confirm()
    wait_until(lambda: page.rows("limits")[0] == ["drill_through_ms", "500\nannounced for 2027-02-01 00:00:00"])
    page.click("#pull")
    assert page.fill(firm="AAAA") == "Every order and quote of AAAA in every class will be cancelled."
    page.click("#confirm-go")
    wait_until(lambda: page.find("#confirm-title").text == "1 cancelled")
    made = exchange.ask("changes", made_by=f"night desk as {getpass.getuser()}")
    assert [(each["via"], each["command"]["op"]) for each in made] == [
        ("console", op) for op in ("halt", "resume", "move", "announce", "mass_cancel")
    ]
    exchange.stop()
    wait_until(lambda: page.find("#health").text == "No answer")


def test_one_of_1108_classes_is_found_and_only_what_changes_is_drawn_again(page, tmp_path):
    with Exchange(tmp_path / "data", "--chain", write_chain(tmp_path), clock="open") as exchange:
        page.open(exchange)
        wait_until(lambda: len(page.rows("classes")) == 1108 and page.rows("ladder"))
        page.driver.execute_script(
            "window.changes = 0; new MutationObserver((all) => (window.changes += all.length))"
            ".observe(document.getElementById('classes'), {subtree: true, childList: true, attributes: true})"
        )
        clock = page.find("#figures dd").text
        wait_until(lambda: page.find("#figures dd").text != clock)
        assert page.driver.execute_script("return window.changes") == 0
        page.find("#class-filter").send_keys("qbqp\n")
        wait_until(lambda: page.find("#ladder-series").text.startswith("QBQP270115"))
        assert (page.find("#class-count").text, len(page.rows("chain"))) == ("1 of 1,108", 13)


def test_a_page_of_another_origin_can_change_nothing_even_with_the_token(page, exchange, tmp_path):
    base, token = exchange.ask("status")["endpoints"]["console"].split("?token=")
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.driver.get(f"http://127.0.0.1:{other.server_port}/")
        outcomes = page.driver.execute_async_script(
            """const [base, token, done] = arguments, body = '{"op":"halt","class":"XYZ"}';
            Promise.allSettled([
              fetch(`${base}api`, {method: "POST", body, headers: {Authorization: `Bearer ${token}`}}),
              fetch(`${base}api?token=${token}`, {method: "POST", body, mode: "no-cors"}),
              fetch(`${base}?token=${token}`),
            ]).then((all) => done(all.map((each) => each.value?.type ?? "refused")));""",
            base,
            token,
        )
        page.driver.get("about:blank")
        other.shutdown()
    assert (outcomes, exchange.ask("status")["halted"]) == (["refused", "opaque", "refused"], [])
