"""The sizes that bound what the router and the shards hold in memory for a slow receiver."""

from dataclasses import dataclass

from strikebook.wire.link import WINDOW


@dataclass(frozen=True, slots=True)
class BufferLimits:
    """Sizes are in bytes. No result depends on them, and tests shrink them to reach the paths that handle overflow."""

    # Every link
    link_window: int = WINDOW  # frames that have been sent and not acknowledged

    # The router's events for sessions
    unread_by_member: int = 128 << 20  # for one port that has a session
    unread_by_operator: int = 128 << 20  # for one of the operator's sessions
    held_for_absent_port: int = 4 << 20  # for one port that has no session
    unread_in_all: int = 512 << 20
    unconfirmed_by_port: int = 4 << 20
    unconfirmed_in_all: int = 256 << 20
    set_aside_by_port: int = 4 << 20  # new events that wait while a replay makes the port's older events again
    replay_ahead: int = 8 << 20  # a replay pauses once each of its ports has this much to read

    # The router's commands for shards
    shard_backlog: int = 8 << 20  # for one shard; the commands of a shard that lags further wait in the journal
    catch_up_batch: int = 1 << 19  # read from the journal for one shard in one turn
    unreported_frames: int = 1024  # a count: the frames of one shard whose way into the reports is tracked

    # A shard's output
    report_backlog: int = 128 << 20  # events that the aggregator has not stored
    snapshot_piece: int = 1 << 19  # one frame of a class's snapshot


DEFAULT_BUFFER_LIMITS = BufferLimits()
