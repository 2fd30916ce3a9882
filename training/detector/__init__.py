"""The streaming beat detector."""
