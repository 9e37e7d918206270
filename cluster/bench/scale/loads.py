"""What the generators send: the same commands, whatever the number of shards."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from random import Random
from typing import NamedTuple

from cluster.simulation.flows import one_book_flow
from cluster.simulation.flows.chain_flow import ChainFlow, Sent
from cluster.simulation.workload import EncodedCommands, EncodedFrame, Recorder, order_record
from marketdata.chains import Chain
from strikebook.messages import commands
from strikebook.messages.layout import layout_of
from strikebook.messages.setup_commands import Command
from strikebook.wire.frames import Type

_ROUND = 3000  # commands, of which each port's share is one frame
_DEEP_CLASSES = 64
_DEEP_LEVELS = 1000
_DEEP_PORTS = ("A", "B")
_DEEP_SHARE = 4  # it has this many times fewer commands, since each takes longer
_BEST_CENTS = 10_000


class Frame(NamedTuple):
    request: EncodedFrame
    commands: int


class Load(NamedTuple):
    name: str
    set_up: EncodedCommands
    frames: dict[str, list[Frame]]  # by port
    by_class: Counter[str]  # commands


def chain_load(chain: Chain, count: int, seed: int, is_skewed: bool) -> Load:
    market = ChainFlow(chain, seed, is_skewed)
    frames = _in_frames(market.traffic(count), _ROUND)
    return Load("skewed" if is_skewed else "even", market.recorder.take(), frames, market.by_class)


def shard_bound_load(count: int, seed: int) -> Load:
    """Fill-or-kill orders that each look through a thousand levels and fall short: much matching, and few bytes."""
    names = [f"DEEP{chr(65 + number // 26)}{chr(65 + number % 26)}" for number in range(_DEEP_CLASSES)]
    recorder, random, by_class = Recorder(), Random(seed), Counter[str]()
    recorder.define(_deep_set_up(names))
    recorder.submit_all(
        order_record(recorder.ports["REST"], str(level), _series_of(name), False, _BEST_CENTS + level, 1)
        for name in names
        for level in range(_DEEP_LEVELS)
    )

    def traffic() -> Iterator[Sent]:
        terms = "buy", _DEEP_LEVELS + 1, f"{(_BEST_CENTS + _DEEP_LEVELS) / 100:.2f}", None, None, "fok", *[None] * 8
        for number in range(count // _DEEP_SHARE + 1):
            port, name = random.choice(_DEEP_PORTS), random.choice(names)
            by_class[name] += 1
            record = layout_of(commands.Order).pack((recorder.ports[port], str(number), _series_of(name), 0, *terms))
            yield Sent(port, record, 1)

    return Load("shard_bound", recorder.take(), _in_frames(traffic(), _ROUND // _DEEP_SHARE), by_class)


def _deep_set_up(names: list[str]) -> Iterator[Command]:
    yield one_book_flow.SET_UP[0]
    for name in names:
        limits = {"fat_finger": "20.00", "drill_through": "20.00"}
        yield {"op": "class", "class": name, "ticks": "all_penny", "limits": limits}
        yield {"op": "series", "series": _series_of(name)}
    for port in ("REST", *_DEEP_PORTS):
        yield {"op": "firm", "firm": port.ljust(4, "X"), "clearing": "0001"}
        yield {"op": "port", "port": port, "firm": port.ljust(4, "X")}


def _series_of(name: str) -> str:
    return f"{name}270115C00100000"


def _in_frames(traffic: Iterable[Sent], size: int) -> dict[str, list[Frame]]:
    rounds: defaultdict[tuple[str, int], list[Sent]] = defaultdict(list)
    count = 0
    for sent in traffic:
        rounds[sent.port, count // size].append(sent)
        count += sent.commands
    frames: defaultdict[str, list[Frame]] = defaultdict(list)
    for (port, _), share in rounds.items():
        request = EncodedFrame(Type.COMMANDS, b"".join(sent.record for sent in share), len(share))
        frames[port].append(Frame(request, sum(sent.commands for sent in share)))
    return dict(frames)
