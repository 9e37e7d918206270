"""The admin operations that go through the journal. Each is checked whole first, so a wrong one changes nothing."""

from collections.abc import Iterable
from typing import Any

from cluster.admin.request import FLUSH_SECONDS, AdminRequest
from cluster.processes.monitor import ROUTER
from cluster.scripts.encoder import Encoder
from cluster.text import counted
from cluster.venue import chain_market
from marketdata.chains import Chain, read_chain
from strikebook import calendar
from strikebook._server.supervision import RecordChange
from strikebook.client.queries import result_of
from strikebook.errors import InputError, brief
from strikebook.messages import setup_commands
from strikebook.messages.events import Cancelled, Event, Rejected
from strikebook.messages.limits import parse_limits
from strikebook.symbols import parse_symbol

EVERY_CLASS = "*"
_MOST_PROBLEMS_LISTED = 100


def set_up(request: AdminRequest) -> dict[str, int] | None:
    request.define([request.command])
    events = request.operator.finish()
    return _cancelled(events) if request.command["op"] in ("mass_cancel", "suspend", "cancel_order") else None


def _cancelled(events: list[Event]) -> dict[str, int]:
    for event in events:
        if isinstance(event, Rejected):
            raise InputError(event.text)
    return {"cancelled": sum(isinstance(event, Cancelled) for event in events)}


def risk_reset(request: AdminRequest) -> dict[str, Any] | None:
    still_in_force = result_of(request.operator.set_up([setup_commands.prepare(request.command)]))
    request.operator.finish()
    return still_in_force and {"ok": True, "still_in_force": still_in_force}


def cancel(request: AdminRequest) -> dict[str, int]:
    """Cancel one order. Unless the request gives a series, the order's class is found among the live orders."""
    port, id, series = request.command["port"], request.command["id"], request.text("series")
    where = {"series": series}
    if series is None:
        live = request.operator.open_orders(port=port, id=id)
        if not live:
            raise InputError(f"port {port} has no live order or quote with the id {brief(id)}")
        names = request.query("classes")
        classes = sorted({names[order.class_number - 1] for order in live})
        if len(classes) > 1:
            raise InputError(f"port {port} has the id {brief(id)} live in {', '.join(classes)}; give a series")
        where = {"class": classes[0]}
    request.define([{"op": "cancel_order", "port": port, "id": id, **where}])
    return _cancelled(request.operator.finish())


def set_limits(request: AdminRequest) -> dict[str, Any]:
    """Unlike the `class` operation, this never creates a class from a mistyped name."""
    limits, effective = request.command["limits"], request.text("effective")
    if not parse_limits(limits):
        raise InputError("name a limit to change")
    names = request.query("option_classes") if request.command["class"] == EVERY_CLASS else [request.known_class()]
    when = {"op": "class"} if effective is None else {"op": "announce", "effective": effective}
    request.define({**when, "class": name, "limits": limits} for name in names)
    return {"classes": names}


def withdraw(request: AdminRequest) -> None:
    if request.command["class"] != EVERY_CLASS:
        set_up(request)
    elif names := request.query("announced_classes", effective=request.text("effective")):
        request.define({**request.command, "class": name} for name in names)
    else:
        raise InputError("no such change is announced")


def list_chain(request: AdminRequest) -> dict[str, Any]:
    chain = read_chain(request.path("file"))
    found = [*chain.problems, *_expired_among(chain.classes, request.query("time"))]
    with_quotes, problems = request.flag("quotes"), list(map(str, found[:_MOST_PROBLEMS_LISTED]))
    if problems and request.flag("strict"):
        raise InputError(f"{counted(len(found), 'problem')}, so nothing is listed; the first: {problems[0]}")
    _check_roots(chain, request)
    before, known = request.query("series_count"), request.query("classes")
    request.define(chain_market.listing_commands(chain, known))
    if with_quotes:
        chain_market.send_quotes(request.operator, chain.latest().values())
    request.operator.finish()
    return {
        "series": len(chain.classes),
        "new_series": request.query("series_count") - before,
        "classes": sorted(chain.ticks),
        "problem_count": len(found),
        "problems": problems,
    }


def _expired_among(series: Iterable[str], now: int) -> list[str]:
    """Describe each series that has expired. Such a series can be listed, but will never trade."""
    today = calendar.to_datetime(now).date()
    return [f"{each} expired on {day}" for each in series if (day := parse_symbol(each).expiry) < today]


def _check_roots(chain: Chain, request: AdminRequest) -> None:
    """Refuse in advance a chain that the router would refuse only after listing part of it."""
    owners, equities = request.query("roots"), set(request.query("classes")) - set(request.query("option_classes"))
    for root, name in {(parse_symbol(series).root, name) for series, name in chain.classes.items()}:
        if owners.get(root, name) != name:
            raise InputError(f"the chain has the root {root} in class {name}, but it belongs to class {owners[root]}")
        if name in equities:
            raise InputError(f"class {name} is an equity, so the chain's options cannot be listed in it")


def disclose(request: AdminRequest) -> Any:
    """Return the disclosure's record, once it is in the journal and the reports hold every earlier trade."""
    answer = request.operator.set_up([setup_commands.prepare(request.command)])
    if answer.error:
        raise InputError(answer.error)
    request.exchange.processes.flush(FLUSH_SECONDS)
    return answer.result


def book(request: AdminRequest) -> dict[str, Any]:
    """The request is sequenced and answered by the shard itself, so the book is exact."""
    operator = request.operator
    operator.submit(Encoder(operator).encode("book", request.command)[0], 1)
    (event,) = operator.finish()
    if isinstance(event, Rejected):
        raise InputError(event.text)
    return event.to_json()


def job(request: AdminRequest) -> Any:
    plain = {key: value if isinstance(value, str | int) else brief(value) for key, value in request.command.items()}
    return request.exchange.processes.run_job(plain, request.author)


def archive(request: AdminRequest) -> dict[str, Any]:
    result = request.exchange.archive(request.path("folder"), request.flag("force"))
    if result["archived"]:
        request.exchange.processes.ask(ROUTER, RecordChange(dict(request.command), request.author))
    return result


def stop(request: AdminRequest) -> None:
    request.exchange.processes.ask(ROUTER, RecordChange(dict(request.command), request.author))
    request.exchange.request_stop()
