"""Prints the libraries that the project needs, and those of the extras named."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = [extra for extra in ",".join(sys.argv[1:]).split(",") if extra]
optional = [line for extra in extras for line in project["optional-dependencies"][extra]]
print(*project["dependencies"], *optional, sep="\n")
