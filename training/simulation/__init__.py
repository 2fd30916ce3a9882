"""Simulated rhythms, noise and impostors, for what the databases show too seldom."""
