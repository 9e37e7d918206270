import struct

from strikebook import codes, commands, rejections
from strikebook.wire import codec
from strikebook.wire.decoder import EventDecoder
from strikebook.wire.layout import layout_of
from strikebook.wire.records import Reader, Writer
from tests.harness import CALL, ROOT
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
