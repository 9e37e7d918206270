"""The supervisor's HTTP listeners: the console, Prometheus metrics and the health check."""
