"""The aggregator: takes the shards' public events, publishes the feed and stores the transaction reports."""

from marketdata.aggregator.process import Aggregator

__all__ = ["Aggregator"]
