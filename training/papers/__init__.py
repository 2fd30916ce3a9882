"""The constants of the papers' methods."""
