"""Speed, memory and quality, measured side by side. docs/benchmarks.md has the figures."""
