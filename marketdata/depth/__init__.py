"""Order-by-order depth: the aggregator's copy of what is displayed, and the PITCH feed that is made from it."""
