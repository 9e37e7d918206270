"""Members' requests that the router must put to the shards or the aggregator before it can answer."""
