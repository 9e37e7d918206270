"""Option chain files, as their vendors write them, read into one `Chain`. See docs/operators/chains.md."""

from marketdata.chains.merge import merge_chains
from marketdata.chains.model import Chain, ChainQuote, ChainSnapshot, Problem, Quote, Snapshot
from marketdata.chains.reader import read_chain
from marketdata.chains.synthetic import synthetic_chain

__all__ = [
    "Chain",
    "ChainQuote",
    "ChainSnapshot",
    "Problem",
    "Quote",
    "Snapshot",
    "merge_chains",
    "read_chain",
    "synthetic_chain",
]
