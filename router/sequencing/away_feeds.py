"""Watches for silence from the ports that send away quotes, because price protections fail against stale quotes."""

from collections import Counter
from collections.abc import Callable

from router.sequencing.sequencer import Sequencer
from strikebook._server.role import HEARTBEAT_MS


class AwayFeeds:
    """Silence is counted in the router's heartbeats, so that a pause of the router is not held against a feed."""

    def __init__(self, sequencer: Sequencer, alarm: Callable[[str], None]) -> None:
        self._sequencer = sequencer
        self._watches = sequencer.reference.port_indexes.away
        self._alarm = alarm
        self._heartbeats: Counter[str] = Counter()
        self._silent: set[str] = set()

    def note_activity(self, port: str) -> None:
        self._heartbeats[port] = 0
        if port in self._silent:
            self._silent.remove(port)
            self._alarm(f"the away quotes of port {port} are back")
            self.update_refusal()

    def on_heartbeat(self) -> None:
        for port, watch in self._watches.items():
            if self._heartbeats[port] * HEARTBEAT_MS >= watch.silence_ms and port not in self._silent:
                self._silent.add(port)
                so = "; new orders are refused until they are back" if watch.on_silence == "refuse" else ""
                self._alarm(f"the away quotes of port {port} have been silent for {watch.silence_ms:,} ms{so}")
            self._heartbeats[port] += 1
        self.update_refusal()

    def update_refusal(self) -> None:
        self._sequencer.refuses_orders = any(self._watches[port].on_silence == "refuse" for port in self._silent)

    def silent_feeds(self) -> list[str]:
        return sorted(self._silent)
