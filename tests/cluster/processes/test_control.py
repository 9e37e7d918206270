"""Typed requests and replies, over a real control channel."""

import socket

import msgspec
import pytest

from cluster.processes.child import ChildProcess
from cluster.processes.control import ControlChannel
from cluster.processes.cpu_assignment import Affinity
from cluster.processes.launch_settings import ReporterSettings
from strikebook._server.supervision import (
    ControlCall,
    ControlFailure,
    ControlReply,
    GetJobOutcome,
    GetProgress,
    GetReporterStatus,
    JobOutcome,
    StartJob,
    UnhandledRequest,
)
from strikebook.errors import Deposed, InputError, ProtocolError, StorageError, Unreachable
from tests.harness import PATIENCE


def carried(message):
    one, other = socket.socketpair()
    with one, other:
        ControlChannel(one).send(message)
        return ControlChannel(other).receive(type(message))


def test_a_request_and_its_result_keep_their_types():
    call = ControlCall(7, StartJob({"op": "move", "class": "\udcff", "shard": 10**30}, ("me", "admin")))
    assert carried(call) == call
    request = GetJobOutcome(1)
    for result in (None, JobOutcome({"moves": []}), JobOutcome(failure=ControlFailure("InputError", "no such shard"))):
        assert request.result_of(carried(request.reply(result))) == result


def test_a_result_of_the_wrong_type_is_refused():
    with pytest.raises(msgspec.ValidationError):
        GetProgress().result_of(carried(ControlReply({"sequence": "1"})))


@pytest.mark.parametrize(
    ("sent", "raised"),
    [(InputError, InputError), (StorageError, StorageError), (Deposed, Deposed), (ProtocolError, Unreachable)],
)
def test_an_error_is_raised_at_the_other_end(sent, raised):
    with pytest.raises(raised, match=r"^why$") as caught:
        GetProgress().result_of(carried(ControlReply(failure=ControlFailure.of(sent("why")))))
    assert caught.type is raised


def test_a_process_refuses_a_request_for_another_role_and_goes_on(tmp_path):
    child = ChildProcess.start("the reporter", "reporter", Affinity([]), ReporterSettings(str(tmp_path)))
    try:
        with pytest.raises(UnhandledRequest, match="Reporter does not handle GetProgress"):
            child.ask(GetProgress(), PATIENCE)
        assert child.ask(GetReporterStatus(), PATIENCE).sequence == 0
        assert child.stop(PATIENCE)
    finally:
        child.close()
