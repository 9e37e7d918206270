# For deploy/server.toml, with Prometheus on the same host.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: strikebook
    # A scrape waits up to 10 seconds for a router that has hung, and then says so.
    scrape_timeout: 14s
    static_configs:
      - targets: ["127.0.0.1:7411"]
