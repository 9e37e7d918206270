# A scrape configuration for deploy/server.toml, with Prometheus running on the same host.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  - job_name: strikebook
    # The exchange waits up to 10 seconds for a hung router before it reports the problem, so allow longer than that.
    scrape_timeout: 14s
    static_configs:
      - targets: ["127.0.0.1:7411"]
