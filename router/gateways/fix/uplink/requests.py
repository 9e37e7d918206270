"""A port's commands, gathered through a turn and stored before they leave."""

from router.gateways.fix.protocol import tags
from router.gateways.fix.store.database import PortStore
from router.gateways.fix.store.ledger import Ledger, PendingControl
from router.gateways.fix.translation.instruments import Fields, root_of
from router.gateways.fix.translation.reasons import Refusal
from strikebook.client.session import ClientSession
from strikebook.wire.bodies import pack_body
from strikebook.wire.frames import MAX_FRAME, Type

_FRAME_BYTES = MAX_FRAME // 4


class RouterRequests:
    """The `Sink` for a port's `Commands`. `last` is the newest request's number in the session with the router."""

    def __init__(self, router_session: ClientSession, store: PortStore, ledger: Ledger) -> None:
        assert router_session.welcome is not None
        self.last = router_session.requests
        self.now = 0.0
        self._firm = router_session.welcome.firm
        self._router_session = router_session
        self._store = store
        self._ledger = ledger
        self._batch: list[bytes] = []
        self._size = 0

    def send_order(self, id: str, series: str, record: bytes) -> str:
        self.send(record)
        return id

    def series_of(self, id: str) -> str | None:
        order = self._ledger.orders.get(id)
        return None if order is None else order.series or None  # an order that the gateway rejected has none

    def send(self, record: bytes) -> None:
        self._batch.append(record)
        self._size += len(record)
        self.last += 1
        if self._size >= _FRAME_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._batch:
            records, self._batch, self._size = self._batch, [], 0
            self._send(Type.COMMANDS, b"".join(records), len(records))

    def firm_in(self, fields: Fields) -> str:
        return fields.get(tags.ON_BEHALF_OF_COMP_ID, self._firm or "")

    def control(self, op: str, fields: Fields, symbol: str | None, **more: object) -> PendingControl:
        """Send a set-up command for the header's EFID.

        It covers the symbol's class, or all classes if there is none.
        """
        command = {"op": op, "firm": self.firm_in(fields), **more}
        self.flush()
        self.last += 1
        self._send(Type.SETUP, pack_body([command if symbol is None else {**command, "root": root_of(symbol)}]), 1)
        self._ledger.add(control := PendingControl(self._ledger.next_serial(), self.last))
        return control

    def reset_risk(self, fields: Fields, series: str, id: str) -> None:
        """If the reset is refused, the order that carries it is refused too, for the same reason."""
        if not set(fields[tags.RISK_RESET]) <= {"S", "F"}:
            raise Refusal("bad_instruction", "RiskReset (7692) is S for this class, or F for the whole firm")
        self.control("risk_reset", fields, None if "F" in fields[tags.RISK_RESET] else series).id = id

    def _send(self, kind: Type, payload: bytes, count: int) -> None:
        self._store.add_request(
            (kind, payload, self._router_session.requests + 1, self._router_session.requests + count), self.now
        )
        self._router_session.send(kind, payload, count)
