"""An option chain's file."""

import gzip
from unittest.mock import patch

from marketdata.chains import read_chain
from marketdata.chains.formats import decoding
from strikebook.errors import InputError
from tests.fuzz.scratch import fresh
from tests.marketdata.chains.test_layouts import CALL, LAYOUTS, PUT


def run(data, scratch):
    path = fresh(scratch / "chain.csv")
    path.write_bytes(data)
    try:
        # The debug allocator would fill a buffer of the real limit's size for every input.
        with patch.object(decoding, "MAX_FILE_BYTES", 1 << 20):
            chain = read_chain(path)
    except InputError:
        return 0
    chain.simulated_day()
    return len(chain.latest())


def seeds():
    for text, _ in LAYOUTS.values():
        yield text.encode()
    yield f'sep=|\nSymbol: XYZ\nsymbol|bid|ask|note\n{CALL}|1.1|1.2|"two\nlines"\n{PUT}|0|1 000,5|\n'.encode()
    sized = f"symbol;time;bid;ask;bid size;ask size\n{CALL};10:00:01;1,10;1,21;3;1.000\n{CALL};10:05;1,15;1,20;2;4\n"
    yield from (sized.encode(), sized.encode("utf-16"), gzip.compress(sized.encode(), mtime=0))
    yield f"symbol\ttime\tbid\task\n{CALL}\t1799074800000\t$1.10\t1.21\n{PUT}\t2027-01-04T15:00Z\t0\t.35\n".encode()
    yield b"root,expiry,strike,call bid,call ask,put bid,put ask\nXYZ,15-Jan-27,50,1.1,1.2,0,.35\nXYZ,46402,5,1,2,3,4\n"
