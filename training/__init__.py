"""The recipe that rebuilds every learned file: `make models`."""
