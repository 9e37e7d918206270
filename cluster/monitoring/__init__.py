"""What a monitoring system reads: Prometheus metrics and a health check."""
