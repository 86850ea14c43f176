"""Side-by-side runs of smtkit and its peers. Start with `python -m benchmarks --help`."""
