"""Makes report.png: the top of the report on 15 s of MIT-BIH record 221, in headless Chromium.

ECGFAST_DATA=data PYTHONPATH=tests python docs/images/make_report.py
"""

import io
import sys
import tempfile
from pathlib import Path

from PIL import Image

from ecgfast.datasets.databases import locate
from ecgfast.report import write_report
from support.browser import chromium, show

PICTURE = Path(__file__).resolve().with_name("report.png")
# The findings and the first strip.
WIDTH, HEIGHT = 840, 634


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        page = Path(folder, "report.html")
        (row,) = write_report(locate("mitdb", None) / "221", page, stop=15)
        if row.rhythm != "af":
            sys.exit(f"the report said {row.summary!r}, so the picture was not saved")
        show(browser, page, WIDTH, height=HEIGHT, scale=1.5)
        picture = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
