"""The stage that trains the default matching method."""
