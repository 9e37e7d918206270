import runpy
import struct
from contextlib import closing
from types import SimpleNamespace
from typing import Annotated

import pytest

from marketdata.aggregator.market_view import MarketView
from marketdata.aggregator.resumable_collector import Collector
from marketdata.reports.storage.writer import ReportWriter
from router.delivery.fanout import Fanout
from router.reference.firm_risk import FirmRisk
from router.reference.port_indexes import PortIndexes
from strikebook.errors import ProtocolError
from strikebook.messages import codes, commands, fields, rejections
from strikebook.messages.events import Event, events_for
from strikebook.messages.layout import DigestedFrom, Revision, layout_of
from strikebook.wire.records import codec
from strikebook.wire.records.buffers import Reader, Writer
from strikebook.wire.records.decoder import EventDecoder
from tests.harness import CALL, ROOT
from tools import codec_source
from tools.generate import generated_files


def test_the_generated_files_are_current():
    stale = [path for path, text in generated_files().items() if (ROOT / path).read_text() != text]
    assert stale == [], "run `make generate`"


def test_an_order_is_laid_out_as_the_reference_page_says():
    values = 7, "o1", CALL, 0, "sell", 10, "1.10", "AAAA", "C", "ioc", "book_only", "cancel", True, "MCB", None
    values += False, "primary", "-0.01"
    assert layout_of(commands.Order).pack(values) == struct.pack(
        "<hbxiq ii 24s 8sq bbbbi q 8s bbbbb3x q q",
        *(14, 1, 0, 0, 7, 0, b"o1", b"XYZ", 270115_0_00100000, -1, 1, 2, 1, 10, 11000, b"AAAA", 2, 1, 3),
        *(2, 1, 0, -100),
    )


def test_the_codec_reads_what_the_layout_packs():
    reader = Reader(layout_of(commands.Modify).pack((7, "o1", CALL, 0, 999_999, "999999.99", False)))
    record = codec.ModifyRecord()
    assert reader.next()
    record.read(reader)
    assert (record.port, record.qty, record.price, record.cancel_on_reject) == (7, 999_999, 9999999900, codes.Flag.NO)


def test_a_client_skips_kinds_and_fields_from_a_newer_exchange():
    writer = Writer()
    codec.write_accepted(writer, 1, 2, 3, 0, 7, ord("x"), 0, 0, 2000, 0, 0)
    accepted = writer.take()
    longer = struct.pack("<h", len(accepted) // 8 + 1) + accepted[2:] + bytes(8)
    unknown = struct.pack("<hbxiq", 2, 63, 0, 0)
    assert [event.to_json() for event in EventDecoder({7: "a"}).decode(unknown + longer)] == [
        {"event": "accepted", "port": "a", "id": "x"}
    ]


def test_every_cause_has_its_words():
    assert set(rejections.CAUSES) == set(codes.Cause)
    texts = {rejections.describe(cause, CALL, "buy", 1, 2, 3) for cause in codes.Cause}
    assert len(texts) == len(codes.Cause)


class Before(Event, frozen=True):
    kind, audience = codes.Kind.SALE, codes.Audience.FEED
    qty: Annotated[int, fields.INT16]


class Grown(Before, frozen=True):
    """One new field fits a gap, and the other makes the record longer."""

    small: Annotated[int, fields.INT8, Revision(1), DigestedFrom(2)] = 0
    large: Annotated[int, fields.INT64, Revision(2), DigestedFrom(3)] = 0


class LongerCancel(commands.Cancel, frozen=True):
    more: Annotated[int, fields.INT64, Revision(1)] = 0


@pytest.fixture
def generated(monkeypatch):
    """The codec's source for these messages, run uncompiled."""
    monkeypatch.setattr(codec_source, "READ", [Before, Grown, LongerCancel])
    monkeypatch.setattr(codec_source, "WRITE", [Before, Grown])
    monkeypatch.setattr(codec_source, "DIGESTED", [Before, Grown])
    monkeypatch.setattr(codec_source, "STAMP", [])
    plain = {}
    for module in ("buffers", "digest"):
        plain[module] = SimpleNamespace(**runpy.run_path(str(ROOT / f"strikebook/wire/records/{module}.py")))
    namespace = {}
    exec("\n".join(codec_source.codec_py()), namespace)
    namespace.update(digest=plain["digest"], Reader=plain["buffers"].Reader, Writer=plain["buffers"].Writer)
    return SimpleNamespace(**namespace)


def read_with(generated, record_class, data):
    reader, record = generated.Reader(data), record_class()
    reader.next()
    record.read(reader)
    return record


def test_a_field_that_is_added_to_an_event_leaves_the_digests_of_earlier_rules_as_they_were(generated):
    def digest(name, rules, *added):
        getattr(generated, f"write_{name}")(writer := generated.Writer(), 1, 2, 3, 4, -5, *added)
        return getattr(generated, f"digest_{name}")(writer, 99, rules)

    assert layout_of(Grown).words == layout_of(Before).words + 1
    assert digest("grown", 1, -6, -7) == digest("before", 1)
    assert digest("grown", 2, -6, -7) == digest("grown", 2, -6, 0) != digest("grown", 2, 0, 0) == digest("before", 2)
    assert digest("grown", 3, -6, -7) != digest("grown", 3, -6, 0)


def test_a_record_of_an_older_revision_has_zeros_for_what_it_lacks(generated):
    old = layout_of(Before).pack_raw((3, 4, 5))
    follows = b"\xff" * 8
    assert layout_of(Grown).unpack(old + follows)[2:] == [3, 4, 5, 0, 0]
    assert (lambda it: (it.qty, it.small, it.large))(read_with(generated, generated.GrownRecord, old + follows)) == (
        5,
        0,
        0,
    )
    layout, values = layout_of(LongerCancel), (7, "o1", CALL, 0)
    assert layout.pack(values) == layout_of(commands.Cancel).pack(values)
    for more in ((), (9,)):
        record = read_with(generated, generated.LongerCancelRecord, layout.pack((*values, *more)) + follows)
        assert record.more == sum(more)
    with pytest.raises(ProtocolError, match="takes 8 or 9 words, not 10"):
        read_with(generated, generated.LongerCancelRecord, b"\x0a" + layout.pack((*values, 9))[1:] + follows)


def test_a_new_field_of_an_event_must_say_which_digests_cover_it():
    class Careless(Before, frozen=True):
        more: Annotated[int, fields.INT64, Revision(1)] = 0

    with pytest.raises(TypeError, match="would change stored digests"):
        layout_of(Careless)


def test_a_bulk_message_takes_the_oldest_revision_that_holds_its_entries():
    message, entry = layout_of(commands.Quote), layout_of(commands.QuoteEntry)
    head, plain = message.pack((7, "q", None, 0, 0, None, None, None)), entry.pack((CALL, "buy", 1, "1.00"))
    dated = entry.pack((CALL, "sell", 2, "1.10", "2027-01-04T10:00:00"))
    for entries, revision, expiries in (([plain, plain], 0, [0, 0]), ([plain, dated], 1, [0, 1799074800 * 10**9])):
        record = message.with_entries(head, entries)
        assert (record[3], [values[-1] for values in message.unpack_entries(record)]) == (revision, expiries)
    reader = Reader(record[:3] + b"\x02" + record[4:])
    reader.next()
    with pytest.raises(ProtocolError, match="has no revision 2"):
        codec.QuoteRecord().read(reader)


def test_every_kind_of_event_declares_its_audience():
    declared = {message.kind: message.audience for message in events_for(-1)}
    assert {kind: codec.audience_of(kind) for kind in codes.Kind if kind >= codes.Kind.ACCEPTED} == declared
    assert all(declared.values())


def test_an_event_that_its_receiver_does_not_handle_is_an_error(tmp_path):
    unknown = struct.pack("<hbxiq", 2, 127, 1, 1)
    with pytest.raises(ProtocolError, match="the router does not handle an event of kind 127"):
        Fanout(1, FirmRisk(), PortIndexes()).route(0, unknown, 1)
    with closing(ReportWriter(tmp_path)) as store, pytest.raises(ProtocolError, match="the aggregator does not handle"):
        Collector(store, MarketView(SimpleNamespace(revision=0), None)).take(unknown, False)
