from itertools import islice

from cluster.simulation import listings
from cluster.simulation.flows.churn_flow import ChurnFlow
from shard.engine import Engine


def test_reading_ahead_among_many_series_changes_no_event():
    churn = ChurnFlow(orders=200, series=500, ports=2, seed=1)
    set_up = churn.recorder.take()
    churn.recorder.define(islice(listings.whole_market(5500), 503, None))
    other_classes = churn.recorder.take()
    for port in churn.ports:
        churn.recorder.submit_all(churn.commands(port, 1501))
    flow = churn.recorder.take()

    def events(*parts):
        engine = Engine()
        for batch in (batch for part in parts for batch in part.batches):
            engine.run(batch)
        return [engine.run(batch) for batch in flow.batches]

    assert other_classes.commands > 5000
    assert events(set_up, other_classes) == events(set_up)
