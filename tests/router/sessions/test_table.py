from router.journal.session_records import Acknowledged, Admitted, Opened
from router.state import RouterState
from strikebook.wire.frames import MAX_UNANSWERED


def test_a_new_router_has_room_for_the_window_of_a_client_whose_answers_were_never_noted():
    session_table = RouterState(lambda: 0).session_table
    for note in (
        Opened(1, "secret", 0, None),
        Admitted(1, 10, 1, 10),
        Acknowledged(1, 10, 0, b""),
        Admitted(1, 9, 11, 19),
    ):
        session_table.apply(note)
    session_table.resume(0)
    session = session_table.sessions[1]
    assert (session.answered, session.room) == (10, MAX_UNANSWERED)
    session.issue(5, 20, 24, 1)
    assert session.room == MAX_UNANSWERED - 5
