"""Run `python -m benchmarks` in the checkout. docs/performance.md explains the figures."""
