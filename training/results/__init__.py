"""Measures the installed models, and writes the tables of docs/results: `make results`."""
