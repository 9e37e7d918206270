"""One seed's run: its limits, its traffic and its faults, and then the audit."""

import shutil
import tempfile
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from cluster.chaos.audit import audit
from cluster.replay.verify import verify
from cluster.simulation.flows import mixed_flow
from cluster.simulation.flows.mixed_flow import CLASSES, PORTS, set_up_request
from cluster.simulation.records import order_record
from cluster.simulation.workload import EncodedFrame
from cluster.storage.archive import archive_segments
from marketdata import reports
from marketdata.reports.storage.database import FILE_NAME
from router.journal import read_journal
from router.settings import RouterSettings, SnapshotSettings
from strikebook._server.buffer_limits import BufferLimits
from strikebook._server.supervision import GetLaggingPorts, GetProgress, StartJob
from strikebook.calendar import parse_time
from strikebook.errors import InputError
from strikebook.wire.frames import Type
from tests.poison import POISON_ID, POISON_TIME
from tests.simulation.clients import Client, ConfirmingClient
from tests.simulation.exchange import ROUTER, Exchange
from tests.simulation.world import World

# Small enough for a few hundred commands to reach them. The operator's limit stays large, because an overflow ends an
# operator's session for good.
SMALL_LIMITS = {
    "held_for_absent_port": 2000,
    "unread_by_member": 12_000,
    "set_aside_by_port": 1000,
    "replay_ahead": 2000,
    "shard_backlog": 4000,
    "catch_up_batch": 2000,
    "unreported_frames": 4,
    "unconfirmed_by_port": 1500,
    "report_backlog": 4000,
    "snapshot_piece": 700,
    "link_window": 6000,
}


def choose_limits(chance):
    limits = BufferLimits(**{name: size for name, size in SMALL_LIMITS.items() if chance.random() < 0.5})
    return replace(limits, held_for_absent_port=min(limits.held_for_absent_port, limits.unread_by_member // 2))


class Scenario:
    def __init__(self, seed, folder):
        self.world = world = World(seed)
        self.chance = chance = world.chance
        self.directory, self.archive = folder / "data", folder / "archive"
        self.directory.mkdir()
        self.done = Counter()
        limits = choose_limits(chance)
        self.may_archive = chance.random() < 0.4  # or else may lose snapshots and reports, but not both
        settings = RouterSettings(
            *(str(self.directory), "members", "operator", "shards", chance.choice([1, 2, 2, 3])),
            clock=chance.choice(["manual", "open"]),
            start=parse_time(mixed_flow.START) - 60 * 10**9,
            segment_mb=0.002 if self.may_archive else chance.choice([0.002, 0.002, 0.02, 64]),
            snapshots=SnapshotSettings(every_seconds=chance.choice([0.2, 0.5, 2, 300]), keep=2),
        )
        self.exchange = Exchange(world, self.directory, settings, limits)
        self.operator = Client(world, PORTS[-1], seed, limits.link_window, is_operator=True)
        self.members = [
            chance.choice([Client, ConfirmingClient])(world, port, seed, limits.link_window) for port in PORTS
        ]
        self.time = datetime.fromisoformat(mixed_flow.START)
        self.volume_limit = chance.randint(10, 150)
        self.older_reports = None

    def run(self):
        world, chance, network = self.world, self.chance, self.world.network
        self.operator.log_in()
        world.run_until(lambda: self.operator.can_send, 5, "the operator's login")
        limit = {"op": "risk", "firm": "TWOF", "volume": self.volume_limit}
        self.operator.send(set_up_request({"op": "clock", "at": mixed_flow.START}, *mixed_flow.set_up(), limit))
        world.run_until(lambda: self.operator.is_answered, 5, "the set-up")
        network.loss, network.duplication, network.stragglers = (chance.choice([0, 0.01, 0.05]) for _ in range(3))
        for member in self.members[:-1]:
            member.log_in()
        faults = chance.sample(FAULTS, chance.randint(3, len(FAULTS)))
        for _ in range(chance.randint(6, 14)):
            for _ in range(chance.randint(2, 9)):
                self.trade()
                world.run_for(chance.choice([0, 0.0003, 0.002, 0.03]))
            fault = chance.choice(faults)
            if not self.exchange.is_down and fault(self) is not False:
                self.done[fault.__name__] += 1
            world.run_for(chance.choice([0, 0.001, 0.05, 0.3, 0.8]))
        return self.check(self.finish())

    def trade(self):
        chance, client = self.chance, self.chance.choice([self.operator, *self.members[:-1]])
        if not client.can_send:
            client.log_in()
        elif client is not self.operator or (kind := chance.random()) < 0.6:
            client.send(client.trader.next_request(8))
        elif kind < 0.75:
            client.send(client.trader.away_quote())
        elif kind < 0.85:
            client.send(set_up_request({"op": chance.choice(["halt", "resume", "resume"]), "class": CLASSES[1]}))
        elif kind < 0.9:
            client.send(set_up_request({"op": "series", "series": mixed_flow.series_of(f"N{chance.randrange(9)}")[0]}))
        else:
            self.move_clock(self.time + timedelta(minutes=2))

    def move_clock(self, time):
        self.time = time
        self.operator.send(set_up_request({"op": "clock", "at": time.isoformat()}))

    def finish(self):
        """With no more faults, everything must come to an end. Return the sequence number up to which it has."""
        world, exchange = self.world, self.exchange
        world.disk.trouble = None
        world.network.loss = world.network.stragglers = 0
        clients = [self.operator, *self.members]
        for member in self.members:
            member.is_lagging = False

        def are_all_answered():
            for client in clients:
                client.log_in()
            return all(client.can_send and client.is_answered for client in clients) and exchange.router

        world.run_until(are_all_answered, 90, "an answer to every request")
        horizon = exchange.ask(GetProgress()).sequence
        self.operator.send(mixed_flow.barrier())
        world.run_until(are_all_answered, 90, "the answer to the barrier")
        self.members[-1].recorder.sent = self.operator.recorder.sent
        for member in self.members:
            member.send(member.trader.last_request())
        self.members[-1].recorder.sent = {}
        world.run_until(are_all_answered, 90, "the last answers")
        world.run_until(lambda: (now := exchange.ask(GetProgress())).reported == now.sequence, 90, "the last report")
        exchange.kill_all()
        return horizon

    def check(self, horizon):
        archives = [self.archive] if self.archive.exists() else []
        findings = audit(self.directory, [each.recorder for each in (self.operator, *self.members)], horizon, archives)
        assert findings.is_clean, findings
        warnings = []
        for given in {(), tuple(archives)}:
            assert verify(self.directory, warnings.append, given).unrecorded_events == 0
        assert not warnings or self.done["rot_a_snapshot"], warnings
        assert not [alarm for alarm in self.exchange.alarms if "cannot trade" in alarm or "could not load" in alarm]
        assert self.done["rot_a_snapshot"] or not [alarm for alarm in self.exchange.alarms if "is bad" in alarm]

        journal = b"".join(block.records for block in read_journal(self.directory, archives=archives))
        volumes = Counter()
        for row in reports.report(str(self.directory), firm="TWOF").rows:
            volumes[row["time"][:10]] += row["qty"]
        # Once a later day has trades, those that a lagging shard brings from the day before no longer count.
        must, may = volumes[max(volumes, default="")], max(volumes.values(), default=0)
        assert (must >= self.volume_limit) <= journal.count(b"\xa4type\xa4trip") <= (may >= self.volume_limit), volumes
        self.done.update(commands=findings.commands, events=findings.events)
        return self.done, journal

    # The faults. One that finds nothing to act on returns False.

    def any_process(self):
        return self.exchange.processes[self.chance.choice(sorted(self.exchange.processes))]

    def kill_a_process(self):
        self.any_process().kill()

    def kill_the_router(self):
        self.exchange.processes[ROUTER].kill()

    def stop_a_process(self):
        self.any_process().stopped_until = self.world.now + self.chance.uniform(0.1, 3)

    def stop_a_client(self):
        self.chance.choice([self.operator, *self.members]).stopped_until = self.world.now + self.chance.uniform(0.1, 6)

    def log_a_member_out_or_in(self):
        member = self.chance.choice(self.members)
        return member.log_in() if member.session is None else member.log_out()

    def crash_a_member(self):
        member = self.chance.choice(self.members)
        return isinstance(member, ConfirmingClient) and member.crash()

    def trouble_the_disk(self):
        self.world.disk.trouble = self.chance.choice(
            ["killed while writing", "killed while syncing", "full", "failed sync"]
        )

    def cut_the_power(self):
        def lose_what_is_not_synced():
            self.world.disk.cut_power(self.directory)
            self.roll_the_reports_back()

        if self.chance.random() < 0.7:
            self.world.disk.trouble = self.chance.choice(["killed while writing", "killed while syncing"])
            self.trade()
            self.world.run_for(0.002)
        if not self.exchange.is_down:
            self.exchange.kill_all(lose_what_is_not_synced)

    def roll_the_reports_back(self):
        """A power cut may take SQLite's last commits; here, all since an earlier cut."""
        path = self.directory / FILE_NAME
        if not self.may_archive and path.exists():
            if self.older_reports is None or self.chance.random() < 0.5:
                self.older_reports = path.read_bytes()
                if self.chance.random() < 0.3:
                    path.unlink()
            else:
                path.write_bytes(self.older_reports)

    def stop_and_start(self):
        return self.exchange.router is not None and self.exchange.stop_in_order()

    def rot_a_snapshot(self):
        paths = sorted(self.directory.glob("snapshots/*.snapshot"))
        return bool(paths) and not self.may_archive and self.world.disk.rot(paths[-1])

    def start_a_job(self, **command):
        with suppress(InputError):
            if self.exchange.ask(StartJob(command, ("simulation", "session"))):
                return self.exchange.processes[ROUTER].wake()
        return False

    def take_a_snapshot(self):
        return self.start_a_job(op="snapshot")

    def move_a_class(self):
        return self.start_a_job(op="move", shard=self.chance.randrange(2), **{"class": self.chance.choice(CLASSES)})

    def change_the_shards(self):
        op = self.chance.choice(["add_shard", "drain_shard", "rebalance"])
        return self.start_a_job(op=op, shard=self.chance.randrange(2))

    def archive_the_journal(self):
        if not self.may_archive:
            return False
        for member in self.members:  # the journal is kept for one that lags
            member.is_lagging = self.chance.random() < 0.2
        self.take_a_snapshot()  # it takes two
        self.world.run_for(0.3)
        progress = self.exchange.ask(GetProgress())
        if not progress or self.world.disk.trouble:
            return False
        result = archive_segments(
            self.directory, str(self.archive), progress.reported, self.exchange.ask(GetLaggingPorts()), self.world.disk
        )
        return bool(result["archived"])

    def send_a_poisoned_order(self):
        trader, series = self.operator.trader, mixed_flow.series_of(self.chance.choice(CLASSES))[0]
        self.operator.send(EncodedFrame(Type.COMMANDS, order_record(trader.number, POISON_ID, series, True, 100, 1), 1))

    def send_a_poisoned_clock(self):
        time = datetime.fromisoformat(POISON_TIME)
        return self.time < time and self.move_clock(time)

    def pass_the_close(self):
        tomorrow = datetime.fromisoformat(mixed_flow.START) + timedelta(days=1)
        return self.time < tomorrow and self.move_clock(tomorrow)


FAULTS = [
    *(Scenario.kill_a_process, Scenario.kill_a_process, Scenario.kill_the_router, Scenario.stop_a_process),
    *(Scenario.stop_a_client, Scenario.log_a_member_out_or_in, Scenario.trouble_the_disk, Scenario.cut_the_power),
    *(Scenario.stop_and_start, Scenario.rot_a_snapshot, Scenario.take_a_snapshot, Scenario.move_a_class),
    *(
        Scenario.change_the_shards,
        Scenario.archive_the_journal,
        Scenario.archive_the_journal,
        Scenario.send_a_poisoned_order,
    ),
    *(Scenario.send_a_poisoned_clock, Scenario.pass_the_close, Scenario.crash_a_member),
]


def simulate(seed):
    """Raises if anything went wrong. Returns the counts of what was done, and the journal's commands."""
    folder = Path(
        tempfile.mkdtemp(prefix="strikebook-simulation-", dir="/dev/shm" if Path("/dev/shm").is_dir() else None)
    )
    try:
        scenario = Scenario(seed, folder)
        try:
            return scenario.run()
        finally:
            scenario.exchange.kill_all()
    finally:
        shutil.rmtree(folder)
