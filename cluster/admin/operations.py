"""Every op of the admin socket, with its fields. A test checks that docs/operators/admin.md names them all."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cluster.admin import changes, replay_operations
from cluster.admin.health import health
from cluster.admin.request import FLUSH_SECONDS, AdminRequest
from cluster.processes.monitor import ROUTER
from marketdata.reports.latest import latest_trades
from router.delivery.meters import MAX_INCIDENTS
from strikebook._server.control_messages import AGGREGATOR
from strikebook._server.supervision import GetIncidents, GetOptionChain
from strikebook.messages.setup_commands import SETUP_FIELDS, Fields
from strikebook.symbols import is_ticker, parse_symbol

MAX_TRADES = 1000


class Operation(NamedTuple):
    run: Callable[[AdminRequest], Any]
    fields: Fields = Fields(())


def _market(request: AdminRequest) -> Any:
    series = request.text("series")
    if series is not None:
        series = series.strip().upper() if is_ticker(series) else str(parse_symbol(series))
    return request.exchange.processes.ask(
        AGGREGATOR, GetOptionChain(request.known_class(), request.text("expiry"), series)
    )


def _trades(request: AdminRequest) -> Any:
    return latest_trades(request.exchange.data.path, request.count("last", 50, MAX_TRADES), request.optional_class())


def _incidents(request: AdminRequest) -> Any:
    return request.exchange.processes.ask(ROUTER, GetIncidents(request.count("last", 50, MAX_INCIDENTS)))


def _orders(request: AdminRequest) -> Any:
    only = {name: request.text(name) for name in ("firm", "port", "class")}
    orders, names = request.operator.open_orders(**only), request.query("classes")
    rows = [{"class": names[order.class_number - 1], **order.to_json()} for order in orders]
    return [{key: value for key, value in row.items() if key != "event"} for row in rows]


OPERATIONS = {
    "status": Operation(lambda request: request.exchange.status()),
    "health": Operation(lambda request: health(request.exchange.status)),
    "limits": Operation(
        lambda request: request.query("limits", **{"class": request.optional_class()}), Fields((), ("class",))
    ),
    "members": Operation(lambda request: request.query("members")),
    "risk_settings": Operation(lambda request: request.query("risk", firm=request.text("firm")), Fields((), ("firm",))),
    "risk_status": Operation(
        lambda request: request.operator.query("risk_status", firm=request.text("firm")), Fields((), ("firm",))
    ),
    "orders": Operation(_orders, Fields((), ("firm", "port", "class"))),
    "disclosures": Operation(lambda request: request.query("disclosures")),
    "server_key": Operation(lambda request: request.exchange.data.curve_key().public),
    "flush": Operation(lambda request: request.exchange.processes.flush(FLUSH_SECONDS)),
    "book": Operation(changes.book, Fields(("series",))),
    "market": Operation(_market, Fields(("class",), ("expiry", "series"))),
    "trades": Operation(_trades, Fields((), ("class", "last"))),
    "incidents": Operation(_incidents, Fields((), ("last",))),
    "explain": Operation(replay_operations.explain, Fields(("port", "id"), ("at",))),
    "whatif": Operation(replay_operations.whatif, Fields((), ("class", "limits", "sweep", "day"))),
    "changes": Operation(replay_operations.changes, Fields((), ("last", "class", "made_by"))),
    **{op: Operation(changes.set_up, fields) for op, fields in SETUP_FIELDS.items()},
    "risk_reset": Operation(changes.risk_reset, SETUP_FIELDS["risk_reset"]),
    "cancel": Operation(changes.cancel, Fields(("port", "id"), ("series",))),
    "disclose": Operation(changes.disclose, SETUP_FIELDS["disclose"]),
    "withdraw": Operation(changes.withdraw, SETUP_FIELDS["withdraw"]),
    "set_limits": Operation(changes.set_limits, Fields(("class", "limits"), ("effective",))),
    "list_chain": Operation(changes.list_chain, Fields(("file",), ("quotes", "strict"))),
    "snapshot": Operation(changes.job),
    "move": Operation(changes.job, Fields(("class", "shard"))),
    "add_shard": Operation(changes.job),
    "drain_shard": Operation(changes.job, Fields(("shard",))),
    "rebalance": Operation(changes.job),
    "archive": Operation(changes.archive, Fields(("folder",), ("force",))),
    "stop": Operation(changes.stop),
}
