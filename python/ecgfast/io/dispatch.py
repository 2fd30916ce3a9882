"""Hands a file to the reader for its format, which is loaded only then."""

import pkgutil
from contextlib import ExitStack
from dataclasses import replace

from ecgfast.errors import ReadError
from ecgfast.io.cap import check_cap
from ecgfast.io.formats.wfdb_names import existing, header_of, looks_like_header
from ecgfast.io.signatures import HEAD_BYTES, format_of, is_edf, unsupported
from ecgfast.io.source import InputFile, Opened

# What `signatures.format_of` names, and the function of `io.formats` that opens it.
READERS = {
    "acq": "acq:open_acq",
    "atc": "atc:open_atc",
    "dicom": "dicom:open_dicom",
    "edf": "edf:open_edf",
    "hdf5": "hdf5:open_hdf5",
    "ishne": "ishne:open_ishne",
    "matlab": "matlab:open_matlab",
    "npy": "npy:open_npy",
    "parquet": "parquet:open_parquet",
    "pdf": "pdf.reader:open_pdf",
    "scp": "scp:open_scp",
    "tdms": "tdms:open_tdms",
    "wav": "wav:open_wav",
    "xdf": "xdf:open_xdf",
    "xml": "xml.reader:open_xml",
}
_BINARY_SUFFIXES = {".edf": "EDF", ".bdf": "BDF", ".tdms": "TDMS", ".mat": "MATLAB data"}
_BINARY_SUFFIXES |= {".npy": "NumPy data", ".wav": "WAV", ".atc": "Kardia data", ".xdf": "XDF"}
_BINARY_SUFFIXES |= {".dcm": "DICOM", ".acq": "BIOPAC data", ".scp": "SCP-ECG", ".h5": "HDF5"}
_BINARY_SUFFIXES |= {".pdf": "PDF"}


def open_file(file: InputFile, stack: ExitStack) -> Opened:
    """Return the recording in `file`, or a list of them. What must be closed goes on `stack`."""
    with file.path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if not head:
        raise ReadError("is empty. Check that the recording was saved.")
    check_cap(file.path.stat().st_size)
    if not is_edf(head) and (header := _wfdb_header(file, head)):
        from ecgfast.io.formats.wfdb_records import open_wfdb

        return open_wfdb(header, stack)
    name = format_of(head)
    if name in ("zip", "gzip"):
        return _open_archive(name, file, stack)
    if name is None:
        return _open_as_text(file, stack)
    opened: Opened = pkgutil.resolve_name(f"ecgfast.io.formats.{READERS[name]}")(file, stack)
    return opened


def _wfdb_header(file: InputFile, head: bytes) -> InputFile | None:
    if file.suffix == ".hea" or looks_like_header(head):
        return file
    header = header_of(file.path) if file.depth == 0 else None
    return replace(file, path=header, name=header.name) if header else None


def _open_archive(name: str, file: InputFile, stack: ExitStack) -> Opened:
    from ecgfast.io.archives import Zip, list_zip, open_gzip

    if name == "gzip":
        return open_gzip(file, stack, open_file)
    archive = Zip(file)
    if "xl/workbook.xml" in archive.entries:
        from ecgfast.io.formats.xlsx import open_xlsx

        return open_xlsx(archive, stack)
    if archive.entries.keys() & {"[Content_Types].xml", "mimetype"}:
        raise unsupported("is an office document, but no .xlsx workbook. Save it as .xlsx or CSV.")
    # Only its name tells a ZIP of several .npy recordings from the arrays of one.
    if file.suffix != ".zip" and {name[-4:] for name in archive.entries} == {".npy"}:
        from ecgfast.io.formats.npy import open_npz

        return open_npz(archive)
    return list_zip(archive, open_file)


def _open_as_text(file: InputFile, stack: ExitStack) -> Opened:
    from ecgfast.io.text.reader import open_text

    path, suffix = file.path, file.suffix
    annotations = ReadError(
        f"holds annotations, not a signal. Give {path.stem}.hea beside it, or run `ecgfast hrv` "
        f"for the intervals between its beats."
    )
    if suffix in (".atr", ".qrs") and existing(path.with_suffix(".hea")):
        raise annotations
    try:
        return open_text(path, stack)
    except ReadError:
        if suffix == ".ecg" and existing(path.with_suffix(".hea")):
            raise annotations from None
        if suffix not in _BINARY_SUFFIXES:
            raise
    raise ReadError(
        f"is named as {_BINARY_SUFFIXES[suffix]}, but does not start as that does, nor as any "
        f"other known format. Copy or export it again."
    )
