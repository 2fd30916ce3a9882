"""The people whom the papers' methods and the card learn from."""

from ecgfast.datasets.databases import EcgIdRecord, ecgid_records
from ecgfast.io.reader import PathLike

ECGID_RECORDS = 310
# Record 202 is left out, as it is of the same person as 201.
MITDB = (*range(100, 110), *range(111, 120), *range(121, 125), 200, 201, 203, 205, *range(207, 211))
MITDB += (*range(212, 216), 217, *range(219, 224), 228, *range(230, 235))


def whole_ecgid(folder: PathLike | None = None) -> list[EcgIdRecord]:
    records = ecgid_records(folder)
    if len(records) != ECGID_RECORDS:
        raise SystemExit(f"ECG-ID has {ECGID_RECORDS} records, and this copy has {len(records)}.")
    return records


def ecgid_name(record: EcgIdRecord) -> str:
    return f"ecgiddb/Person_{record.person:02d}/rec_{record.number}"
