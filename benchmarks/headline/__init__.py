"""One figure for each method, with speed and memory, beside those of docs/benchmarks.md."""
