"""The router's share of `admin status`."""

from typing import Any

from router.delivery.meters import Meters
from router.intake import CommandIntake
from router.sequencing.partition import Partition
from router.shards.links import ShardLinks
from router.state import RouterState
from strikebook._server.supervision import RouterStatus, ShardAssignment
from strikebook.calendar import format_time
from strikebook.messages.codes import Reason
from strikebook.messages.events import Cancelled, Rejected
from strikebook.wire.records.buffers import COMPILED
from strikebook.wire.records.decoder import EventDecoder


def describe_router(
    state: RouterState,
    partition: Partition,
    links: ShardLinks,
    intake: CommandIntake,
    *,
    endpoints: dict[str, str],
    logins: int,
    problem: str | None,
) -> RouterStatus:
    reference, sequence = state.reference, links.journal.last_sequence
    shards = [
        ShardAssignment(classes=[], lag=sequence - feeder.settled, load=0, drained=number in partition.drained)
        for number, feeder in enumerate(links.feeders)
    ]
    loads = partition.measured_loads()
    for name, definition in reference.classes.items():
        shard = shards[partition.owners[definition.number]]
        shard.classes.append(name)
        shard.load += loads[definition.number]
    snapshot = links.store.newest()
    return RouterStatus(
        compiled=COMPILED,
        sequence=sequence,
        reported=links.reported(),
        snapshot=None if snapshot is None else snapshot.sequence,
        journal_bytes=links.journal.size,
        time=reference.time,
        halted=sorted(reference.class_names[number] for number in reference.halted if number),
        short_sale_breakers=sorted(reference.class_names[number] for number in reference.breakers),
        alerts=describe_alerts(state),
        meters=_describe_meters(state.fanout.meters),
        series=reference.series.count,
        firms=len(reference.firms),
        ports=len(reference.ports),
        shards=shards,
        silent_feeds=intake.away_feeds.silent_feeds(),
        refuses_orders=intake.sequencer.refuses_orders,
        endpoints=endpoints,
        logins=logins,
        problem=problem,
    )


def describe_alerts(state: RouterState) -> list[dict[str, Any]]:
    alerts = EventDecoder({}).decode(b"".join(state.fanout.alerts))
    return [{"sequence": alert.sequence, "time": format_time(alert.time), **alert.to_json()} for alert in alerts]


def _describe_meters(meters: Meters) -> dict[str, Any]:
    return {
        "rejections": {Reason(reason).name.lower(): count for reason, count in meters.rejections.items()},
        "protective_cancels": {Reason(reason).name.lower(): count for reason, count in meters.cancels.items()},
        "sync": meters.syncs.describe(),
        "latency": meters.answers.describe(),
    }


def describe_incidents(state: RouterState, most: int) -> list[dict[str, Any]]:
    """Newest first."""
    reference, described = state.reference, []
    decoder = EventDecoder(dict(enumerate(reference.port_names)))
    for record, count in list(state.fanout.meters.incidents)[: -most - 1 : -1]:
        (event,) = decoder.decode(record)
        assert isinstance(event, Cancelled | Rejected)
        where = {"class": reference.class_names[event.class_number], "series": event.series}
        when = {"sequence": event.sequence, "time": format_time(event.time)}
        described.append({**when, **event.to_json(), **where, "count": count})
    return described
