"""A reader for each binary or XML format. `io.dispatch` holds the table of them."""
