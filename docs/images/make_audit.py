"""Makes audit.png: the top of the page that the tutorial on auditing writes.

ECGFAST_DATA=data PYTHONPATH=tests python docs/images/make_audit.py
"""

import os
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from ecgfast.cli.main import run
from support.browser import chromium, show
from support.pages import blocks

PICTURE = Path(__file__).resolve().with_name("audit.png")


def main() -> int:
    data = Path(os.environ["ECGFAST_DATA"]).resolve()
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        Path("data").symlink_to(data)
        _, code, _ = blocks(PICTURE.parents[1] / "tutorials/audit.md", "python")[0]
        exec(code, {})
        if status := run(["audit", "manifest.csv"]):
            return status
        with chromium() as browser:
            show(browser, Path("audit.html"), 1200)
            browser.find_element("css selector", "article").screenshot(str(PICTURE))
    return 0


if __name__ == "__main__":
    sys.exit(main())
