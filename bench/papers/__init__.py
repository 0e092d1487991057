"""The experiments of five papers, from the public API. Run `python -m bench.papers [name ...]`."""
