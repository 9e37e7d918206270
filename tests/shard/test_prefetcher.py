from itertools import islice

from cluster.bench import whole_market
from cluster.bench.growth import Churn
from shard.engine import Engine


def test_reading_ahead_among_many_series_changes_no_event():
    churn = Churn(orders=200, series=500, ports=2, seed=1)
    set_up = churn.recorder.take()
    churn.recorder.define(islice(whole_market.listings(5500), 503, None))
    other_classes = churn.recorder.take()
    for port in churn.names:
        churn.recorder.submit_all(churn.commands(port, 1501))
    flow = churn.recorder.take()

    def events(*parts):
        engine = Engine()
        for batch in (batch for part in parts for batch in part.batches):
            engine.run(batch)
        return [engine.run(batch) for batch in flow.batches]

    assert other_classes.commands > 5000
    assert events(set_up, other_classes) == events(set_up)
