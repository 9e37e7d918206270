"""The options of `strikebook bench`, and the workloads and clusters that follow from them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cluster.bench.harness import subprocesses
from cluster.simulation import listings
from cluster.simulation.flows import one_book_flow
from cluster.simulation.scratch import scratch_cluster
from cluster.simulation.workload import EncodedCommands, Workload, from_script
from cluster.storage.file_systems import file_system_of, is_in_memory
from cluster.supervisor.cluster import Cluster
from marketdata.chains import Chain, read_chain

SOME_ORDERS, MANY_ORDERS = 300_000, 1_000_000  # the default of `orders` depends on the benchmark


@dataclass
class BenchOptions:
    folder: Path  # for the journals
    warn: Callable[[str], None]
    commands: int
    seed: int
    runs: int
    series: int
    seconds: int
    script: str | None = None
    orders: int | None = None
    shards: int | None = None
    chain_file: str | None = None
    chain: Chain | None = None

    @cached_property
    def workload(self) -> Workload:
        return one_book_flow.workload(self.commands, self.seed) if self.script is None else from_script(self.script)

    @cached_property
    def many_class_chain(self) -> Chain:
        with TemporaryDirectory(dir=self.folder) as folder:
            return self.chain or read_chain(listings.write_chain(Path(folder)))

    @property
    def journal(self) -> dict[str, object]:
        """How the journals are synced, for the JSON."""
        return {"sync": "fdatasync", "file_system": file_system_of(self.folder), "in_memory": is_in_memory(self.folder)}

    def cluster(self, set_up: EncodedCommands | None = None, **settings: Any) -> AbstractContextManager[Cluster]:
        """Start a new cluster. By default it is set up for `workload`."""
        settings.setdefault("shards", self.shards)
        return scratch_cluster(self.folder, set_up or self.workload.untimed, self.warn, **settings)

    @contextmanager
    def strikebook_up(self, *arguments: str) -> Iterator[tuple[subprocesses.Subprocess, str]]:
        """Start `strikebook up` in a process of its own. Yield the process and its new data directory."""
        shards = [f"--shards={self.shards}"] if self.shards else []
        with (
            TemporaryDirectory(dir=self.folder) as directory,
            subprocesses.start("cluster", "up", f"--dir={directory}", *shards, *arguments) as process,
        ):
            yield process, directory
