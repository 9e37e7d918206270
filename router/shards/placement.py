"""The jobs that move classes between shards, and add and drain shards, while trading goes on."""

from typing import Any

from router.delivery.pending_requests import RequestTracker
from router.jobs import Job, within
from router.reference.lookups import known_class
from router.reference.reference_data import ReferenceData
from router.sequencing.partition import MAX_SHARDS, Partition
from router.shards.links import ShardLinks
from router.shards.recovery_feeder import PendingSave
from strikebook.errors import InputError, Unreachable, brief
from strikebook.messages import codes

MAX_HOLD_SECONDS = 5.0  # how long a move may keep two shards waiting for each other
_START_SECONDS = 60.0
_WORTHWHILE = 0.05  # of the busiest shard's load; a move that gains less would only chase noise

Move = dict[str, Any]


class ClassMover:
    def __init__(
        self, reference: ReferenceData, partition: Partition, shards: ShardLinks, requests: RequestTracker
    ) -> None:
        self._reference = reference
        self._partition = partition
        self._shards = shards
        self._time = shards.environment.time
        self._requests = requests

    def move(self, name: object, shard: object) -> Job:
        number, target = known_class(self._reference, name).number, self._known(shard)
        if target in self._partition.drained:
            raise InputError(f"shard {target} is drained; `admin add_shard` puts it back to work")
        return (yield from self._move_all([(number, target)]))

    def add_shard(self, wanted: int | None = None) -> Job:
        partition = self._partition
        number = min(partition.drained, default=partition.shards) if wanted is None else wanted
        if number == MAX_SHARDS:
            raise InputError(f"there are {MAX_SHARDS} shards already")
        partition.drained.discard(number)
        self._resize(max(partition.shards, number + 1))
        yield from within(
            _START_SECONDS, self._time, lambda: self._shards.feeders[number].is_ready, f"shard {number} is not ready"
        )
        return {"shard": number}

    def drain(self, shard: object) -> Job:
        """Move all classes off a shard. Shards keep their numbers, so it stops only if no higher shard is at work."""
        number, partition = self._known(shard), self._partition
        if partition.open_shards() == [number]:
            raise InputError(f"shard {number} is the only one at work; add another first")
        partition.drained.add(number)
        self._resize(partition.shards)
        weights = self._weights()
        loads = {each: sum(weights[c] for c in partition.classes_of(each)) for each in partition.open_shards()}
        plan = []
        for class_number in sorted(partition.classes_of(number), key=weights.__getitem__, reverse=True):
            plan.append((class_number, target := min(loads, key=loads.__getitem__)))
            loads[target] += weights[class_number]
        try:
            result = yield from self._move_all(plan)
        except Unreachable:
            partition.drained.discard(number)
            self._resize(partition.shards)
            raise
        self._resize(max(*partition.owners, *partition.open_shards()) + 1)
        return {**result, "stopped": number >= partition.shards}

    def rebalance(self) -> Job:
        partition = self._partition
        plan = plan_rebalance(partition.measured_loads(), partition.owners, partition.open_shards())
        return (yield from self._move_all(plan))

    def _weights(self) -> list[int]:
        """A class's measured load counts for far more than its expected load."""
        measured, expected = self._partition.measured_loads(), self._partition.expected
        return [1000 * load + guess for load, guess in zip(measured, expected, strict=True)]

    def _known(self, shard: object) -> int:
        if not isinstance(shard, int) or isinstance(shard, bool) or not 0 <= shard < self._partition.shards:
            raise InputError(f"there is no shard {brief(shard)}; they are 0 to {self._partition.shards - 1}")
        return shard

    def _resize(self, shards: int) -> None:
        self._shards.resize(shards)
        # So that the journal gets a `Placed`.
        self._partition.move(codes.NO_CLASS, self._partition.owners[codes.NO_CLASS])

    def _move_all(self, plan: list[tuple[int, int]]) -> Job:
        moves: list[Move] = []
        for number, target in plan:
            source = self._partition.owners[number]
            if source == target:
                continue
            name = self._reference.class_names[number]
            try:
                pause = yield from self._move(number, source, target)
            except Unreachable as error:
                what = f"moving {name or 'the unlisted roots'} from shard {source} to {target} failed: {error}"
                done = f"{len(moves)} moved before it, " if moves else ""
                raise Unreachable(f"{what}; {done}`admin status` shows where the classes are") from None
            if number != codes.NO_CLASS:
                moves.append({"class": name, "from": source, "to": target, "paused_ms": pause})
        return {"moves": moves}

    def _move(self, number: int, source_number: int, target_number: int) -> Job:
        """Both shards stop at one sequence number, and the class changes hands there. Return the pause."""
        source, target = self._shards.feeders[source_number], self._shards.feeders[target_number]
        yield from within(
            _START_SECONDS, self._time, lambda: source.is_ready and target.is_ready, "a shard is still starting"
        )
        # A trial with no classes comes first, so that a hung shard does not hold up the healthy one.
        yield from self._both_answer(source.save([]), target.save([]))
        started = self._time.monotonic()
        source.limit = target.limit = self._shards.journal.last_sequence
        try:
            yield from self._both_answer(saved := source.save([number]), target.save([]))
            self._partition.move(number, target_number)
            self._requests.hand_over(source_number, target_number)
            source.release(number)
            target.adopt(*saved.parts[0])
        finally:
            source.limit = target.limit = None
        yield from within(
            _START_SECONDS, self._time, lambda: not target.is_adopting, f"shard {target_number} has not answered"
        )
        return round(1000 * (self._time.monotonic() - started), 1)

    def _both_answer(self, one: PendingSave, other: PendingSave) -> Job:
        yield from within(
            MAX_HOLD_SECONDS, self._time, lambda: all([one.is_done(), other.is_done()]), "a shard had not answered"
        )


def plan_rebalance(loads: list[int], owners: list[int], shards: list[int]) -> list[tuple[int, int]]:
    """Plan few moves. Each takes the class from the busiest shard to the idlest that leaves the two most even."""
    classes: dict[int, list[int]] = {shard: [] for shard in shards}
    for number, owner in enumerate(owners):
        if loads[number] and number != codes.NO_CLASS and owner in classes:
            classes[owner].append(number)
    totals = {shard: sum(loads[number] for number in classes[shard]) for shard in shards}
    plan: list[tuple[int, int]] = []
    while True:
        busiest, idlest = max(shards, key=totals.__getitem__), min(shards, key=totals.__getitem__)
        gap = totals[busiest] - totals[idlest]
        gain, number = max(((min(loads[each], gap - loads[each]), each) for each in classes[busiest]), default=(0, 0))
        if gain <= 0 or gap <= 2 * _WORTHWHILE * totals[busiest]:
            return plan
        classes[busiest].remove(number)  # and it does not move twice
        totals[busiest] -= loads[number]
        totals[idlest] += loads[number]
        plan.append((number, idlest))
