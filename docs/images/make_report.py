"""Makes report.png: the report on the first 15 s of MIT-BIH record 221, in headless Chromium.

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
WIDTH = 840


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, chromium() as browser:
        page = Path(folder, "report.html")
        (row,) = write_report(locate("mitdb", None) / "221", page, stop=15)
        if row.rhythm != "af":
            sys.exit(f"the report said {row.summary!r}, so the picture was not saved")
        show(browser, page, WIDTH, height=300)
        height = browser.execute_script("return document.documentElement.scrollHeight")
        show(browser, page, WIDTH, height=height, scale=1.5)
        picture = Image.open(io.BytesIO(browser.get_screenshot_as_png())).convert("RGB")
    picture.quantize(128, Image.Quantize.FASTOCTREE).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
