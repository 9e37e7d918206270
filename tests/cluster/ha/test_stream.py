"""The replicated journal against real NATS servers."""

import asyncio
import random
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from msgspec.structs import replace

from cluster.ha import migration
from cluster.ha.server_checks import _check_greeting, check_servers
from cluster.ha.trial_servers import TrialServers
from router.journal import Block, Journal, read_journal
from router.journal.files import find_segments
from router.journal.format import pack_block
from router.journal.replicated.entries import WriterId, pack_entry
from router.journal.replicated.nats_link import NatsLink, NoAnswer
from router.journal.replicated.settings import Replication
from router.journal.replicated.stream import Fenced, JournalStream
from router.journal.replicated.writer import ReplicatedJournal
from strikebook.errors import Deposed, InputError, StorageError

pytestmark = pytest.mark.long


@pytest.fixture
def link(settings):
    with closing(NatsLink(settings)) as made:
        yield made


@pytest.fixture
def stream(link):
    made = JournalStream(link, print)
    made.open()
    return made


def opened(directory, settings):
    return closing(ReplicatedJournal(directory, settings, lambda block: None, segment_bytes=300_000))


def append(journal, size, notes=b""):
    first = journal.last_sequence + 1
    journal.append(block := Block(first, first - (size == 0), random.Random(first).randbytes(size), notes))
    return block


def files_of(directory):
    return {first: path.read_bytes() for first, path in find_segments(directory).items()}


def test_a_successor_has_every_block_in_the_same_files_and_its_predecessor_is_fenced(stream, settings, tmp_path):
    with opened(tmp_path / "a", settings) as first:
        blocks = [append(first, *each) for each in ((80,), (0, b"note"), (500_000,), (8,), (131_072,), (0, b"n"))]
        with opened(tmp_path / "b", settings) as second:
            assert (list(read_journal(tmp_path / "b")), len(files_of(tmp_path / "b"))) == (blocks, 2)
            with pytest.raises(Deposed, match="another router has written"):
                first.confirm()
            with pytest.raises(Deposed):
                append(first, 8)
            append(second, 16)
    with opened(tmp_path / "a", settings):
        assert files_of(tmp_path / "a") == files_of(tmp_path / "b")


def test_even_the_first_message_is_fenced(stream):
    stream.append(b"ours", 1)
    with pytest.raises(Fenced):
        stream.append(b"theirs", 1)
    assert stream.read(1) == [b"ours"]


@pytest.mark.parametrize("lands", [True, False])
def test_an_append_that_times_out_is_stored_once(stream, link, lands):
    once, tries = link.once, []

    def first_goes_unanswered(action, seconds):
        async def lost(session):
            if lands:
                await action(session)
            await asyncio.sleep(seconds + 1)

        tries.append(action)
        return once(lost if len(tries) == 1 else action, seconds)

    link.once = first_goes_unanswered
    stream.append(b"block", 1)
    assert (len(tries) > 1, stream.span()) == (True, range(1, 2))


def test_half_an_entry_from_a_leader_that_died_is_passed_over(stream, settings, tmp_path):
    with opened(tmp_path / "a", settings) as journal:
        blocks, end = [append(journal, 8)], journal.end
    unanswered = b"".join(pack_block(Block(2, 2, bytes(200_000)), end.hash)[0])
    stream.append(next(pack_entry(WriterId(1, 0), end, unanswered, 100_000)), 3)
    with opened(tmp_path / "b", settings) as journal:
        blocks.append(append(journal, 16))
    migration.pull(settings, tmp_path / "c", print)
    assert list(read_journal(tmp_path / "c")) == blocks


@pytest.mark.parametrize(
    ("epoch", "hash", "flips", "error"),
    [
        (0, 0, 0, "a leader of epoch 0 wrote it after one of 1"),
        (1, 1, 0, "a message has been lost"),
        (1, 0, 1, "fails its checksum"),
    ],
)
def test_a_message_that_does_not_follow_is_refused(stream, settings, tmp_path, epoch, hash, flips, error):
    with opened(tmp_path / "a", settings) as journal:
        append(journal, 8)
        start = journal.end._replace(hash=journal.end.hash ^ hash)
    block = b"".join(pack_block(Block(2, 2, bytes(8)), start.hash)[0])
    stream.append(next(pack_entry(WriterId(epoch, 0), start, block[:-1] + bytes([flips]), 1000)), 3)
    with pytest.raises(StorageError, match=f"message 3 of the stream .*{error}"):
        migration.pull(settings, tmp_path / "b", print)


def test_an_interrupted_push_is_no_journal_until_it_is_run_again(stream, settings, tmp_path, monkeypatch):
    with closing(Journal(tmp_path / "old", segment_bytes=200_000)) as journal:
        for size in [8, 800, 40_000, 0] * 10 + [300_000]:
            append(journal, size, b"note")
    with (
        pytest.raises(InputError, match="`strikebook replicate push` copies it there"),
        opened(tmp_path / "old", settings),
    ):
        pass
    real = JournalStream.append
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(
            JournalStream, "append", lambda *given: real(*given) if given[2] < 4 else signal.raise_signal(signal.SIGINT)
        )
        migration.push(settings, tmp_path / "old", print)
    with (
        pytest.raises(Deposed, match="not hold the whole journal yet"),
        opened(tmp_path / "new", replace(settings, quorum_seconds=1)),
    ):
        pass
    assert migration.push(settings, tmp_path / "old", print) == 31
    with opened(tmp_path / "new", settings):
        assert files_of(tmp_path / "new") == files_of(tmp_path / "old")
    with pytest.raises(InputError, match="holds a journal already, to command 31"):
        migration.push(settings, tmp_path / "old", print)
    with closing(Journal(tmp_path / "other")) as journal:
        append(journal, 16)
    with pytest.raises(InputError, match="holds another journal"):
        migration.pull(settings, tmp_path / "other", print)


@pytest.mark.parametrize(
    "setting", [{"num_replicas": 1}, {"storage": "memory"}, {"max_age": 3600}, {"max_bytes": 10**6}]
)
def test_a_stream_that_could_drop_a_block_is_refused(link, settings, setting):
    safe = {"name": settings.name, "num_replicas": 3, "allow_direct": True}
    link.once(lambda session: session.jetstream.add_stream(**safe | setting), 30)
    with pytest.raises(InputError, match=f"is unsafe: its {next(iter(setting))} is"):
        JournalStream(link, print).open()


def test_a_server_that_does_not_sync_or_is_old_is_refused_and_one_that_hides_it_is_warned_of(settings, tmp_path):
    assert list(check_servers(settings)) == []
    assert "give each under monitors" in next(check_servers(replace(settings, monitors=[])))
    with (
        TrialServers(tmp_path, sync_interval="2m") as lazy,
        pytest.raises(InputError, match="set sync_interval: always"),
    ):
        list(check_servers(lazy.settings))
    with pytest.raises(InputError, match=r"runs NATS 2\.9, and Strikebook needs 2\.15"):
        _check_greeting("nats://127.0.0.1:4222", (2, 9), 1 << 20, True)


def test_reads_do_not_wait_for_a_replica_that_has_hung(servers, settings, stream):
    stream.append(b"one", 1)
    servers.wait_until_well()
    leader = servers.leader_of(settings.name)
    hung, failures = servers.processes[(leader + 1) % 3], []
    hung.send_signal(signal.SIGSTOP)
    try:
        with closing(NatsLink(replace(settings, servers=[settings.servers[leader]]))) as link:
            for _ in range(30):
                JournalStream(link, failures.append).read(1)
    finally:
        hung.send_signal(signal.SIGCONT)
        servers.wait_until_well()
    assert len(failures) < 3  # a third of them go to it first


def test_a_password_and_tls_are_used_and_a_wrong_one_is_refused(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=nats -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(["openssl", *request.split(), "-keyout", "k", "-out", "c"], cwd=tmp_path, check=True)
    certificate, key = str(tmp_path / "c"), str(tmp_path / "k")
    tls = f'tls {{ cert_file: "{certificate}", key_file: "{key}", ca_file: "{certificate}", verify: true }}'
    with TrialServers(tmp_path, more=["authorization { user: desk, password: secret }", tls]) as servers:
        settings = replace(
            servers.settings, user="desk", password="secret", ca=certificate, certificate=certificate, private_key=key
        )
        assert list(check_servers(settings)) == []
        with closing(NatsLink(settings)) as link:
            JournalStream(link, print).open()
        with opened(tmp_path / "a", settings) as journal:
            block = append(journal, 96)
        assert migration.pull(settings, tmp_path / "b", print) == block.last_sequence
        with pytest.raises(InputError, match="refuses the user and password"):
            list(check_servers(replace(settings, password="wrong")))
        with pytest.raises(InputError, match="certificate cannot be checked; give the ca"):
            list(check_servers(replace(settings, ca=None)))


def test_the_password_is_never_sent_to_a_server_that_lacks_tls(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=nats -keyout k -out c"
    subprocess.run(["openssl", *request.split()], cwd=tmp_path, check=True)

    def greet_and_listen(server):
        server.settimeout(10)
        with server.accept()[0] as connection:
            connection.settimeout(10)
            connection.sendall(b'INFO {"server_id":"plain","max_payload":1048576,"auth_required":true}\r\n')
            return connection.recv(4096)

    with socket.create_server(("127.0.0.1", 0)) as server, ThreadPoolExecutor() as threads:
        heard = threads.submit(greet_and_listen, server)
        address = f"nats://127.0.0.1:{server.getsockname()[1]}"
        settings = Replication([address], user="desk", password="secret", ca=str(tmp_path / "c"))
        with closing(NatsLink(settings)) as link, pytest.raises(NoAnswer) as refusal:
            link.once(lambda session: session.client.flush(), 1)
        assert heard.result() == b""
        refusal.match("it does not offer TLS")
