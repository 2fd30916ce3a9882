"""Makes monitor.png: ECG-ID's first 12 people are enrolled, and another record of one is replayed.

ECGFAST_DATA=data python docs/images/make_monitor.py
"""

import os
import sys
import tempfile
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication

import ecgfast
from ecgfast.datasets.databases import ecgid_records
from ecgfast.monitor import theme
from ecgfast.monitor.window import MonitorWindow

PICTURE = Path(__file__).resolve().with_name("monitor.png")
PEOPLE, PERSON, RECORD = 12, 3, 2
SECONDS = 17


def grab(gallery: Path, source: str) -> tuple[QImage, str]:
    """Return the window after `SECONDS` of the source, and the name that it shows."""
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QApplication([])
    theme.apply(app)
    window = MonitorWindow(source, gallery)
    window.notices.post("Recording: ECG-ID Database (Lugovaya), PhysioNet")
    window.show()
    QTimer.singleShot(1000 * SECONDS, app.exit)
    app.exec()
    picture = window.grab().toImage()
    window.close()
    return picture, window.identity.verdict.text()


def main() -> None:
    records = {(record.person, record.number): record for record in ecgid_records()}
    with tempfile.TemporaryDirectory() as folder:
        with ecgfast.Gallery(Path(folder, "people.db")) as gallery:
            for person in range(1, PEOPLE + 1):
                gallery.enroll(f"Person {person:02}", records[person, 1].read())
        probe = Path(records[PERSON, RECORD].path).resolve()
        os.chdir(probe.parents[2])
        picture, name = grab(Path(folder, "people.db"), probe.relative_to(Path.cwd()).as_posix())
    if name != f"Person {PERSON:02}":
        sys.exit(f"the window showed {name!r}, so the picture was not saved")
    picture.save(str(PICTURE), quality=0)


if __name__ == "__main__":
    main()
