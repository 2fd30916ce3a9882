"""Small recordings in every format, for the readers' tests and for the fuzzer."""

import warnings

import numpy as np

from ecgfast import EcgWarning, read
from ecgfast.io.formats.wfdb_library import load_wfdb


def wave(count=1000):
    """A smooth signal with peaks, in mV to three decimals, the same on every call."""
    phase = np.arange(count) % 200
    noise = np.random.default_rng(0).normal(0, 0.004, count)
    return np.round(
        1.3 * np.exp(-(((phase - 90) / 5) ** 2)) + 0.2 * np.sin(phase / 32) - 0.1 + noise, 3
    )


def counts(count=1000):
    return np.rint(wave(count) * 1000).astype(int)


def table(*columns, header=None, separator=",", ending="\n"):
    rows = [separator.join(map(str, row)) for row in zip(*columns, strict=True)]
    return ending.join([*([header] if header else []), *rows, ""])


def read_noting(path, *arguments, **options):
    """Return the recording, and its warnings as one text."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EcgWarning)
        recording = read(path, *arguments, **options)
    return recording, " ".join(str(warning.message) for warning in caught)


def write_wfdb(folder, name="rec", *, fmt="16", labels=("II", "RESP"), values=None, unit="mV"):
    values = counts() if values is None else values
    count = len(labels)
    load_wfdb().wrsamp(
        name,
        250,
        [unit] * count,
        list(labels),
        d_signal=np.column_stack([values // (index + 1) for index in range(count)]),
        fmt=[fmt] * count,
        adc_gain=[1000.0] * count,
        baseline=[0] * count,
        comments=["Jane Quillfeather, born 1971-03-09"],
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


def write_edf(path, *, bdf=False, values=None, label="ECG II"):
    import datetime

    import edfio

    values = wave() if values is None else values
    whole, signal = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    signals = [
        signal(values[::10] * 3, 25, label="Resp", physical_range=(-9, 9)),
        signal(
            values * 1000, 250, label=label, physical_dimension="uV", physical_range=(-2e3, 2e3)
        ),
    ]
    patient = edfio.Patient(name="Jane_Quillfeather", birthdate=datetime.date(1971, 3, 9))
    whole(signals, patient=patient, annotations=[edfio.EdfAnnotation(1, None, "x")]).write(path)
    return path


def write_tdms(path, *, values=None, properties=None):
    from nptdms import ChannelObject, RootObject, TdmsWriter

    values = wave() if values is None else values
    if properties is None:
        properties = {"wf_increment": 0.004, "unit_string": "Volts"}
    with TdmsWriter(path) as writer:
        writer.write_segment([RootObject({"name": "Jane Quillfeather"})])
        for part in np.array_split(values / 1000, 4):
            channels = [("Pressure", part * 2), ("ECG", part)]
            writer.write_segment([ChannelObject("Quillfeather", *c, properties) for c in channels])
    return path


def write_mat(path, variables=None, **options):
    from scipy.io import savemat

    with path.open("wb") as file:
        savemat(
            file, variables or {"ecg_mV": wave(), "fs": 250.0, "name": "Quillfeather"}, **options
        )
    return path


def write_npy(path, array=None):
    with path.open("wb") as file:
        np.save(file, np.column_stack([np.arange(1000) / 250, wave()]) if array is None else array)
    return path


def write_wav(path, values=None, **options):
    import soundfile

    values = counts().astype(np.int16) if values is None else values
    soundfile.write(path, values, 250, **{"format": "WAV"} | options)
    return path


def lvm(
    rows, *, columns="X_Value\tVoltage\tComment", x_columns="One", units="Volts", delta="0.004"
):
    return (
        f"LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nX_Columns\t{x_columns}\n"
        f"Operator\tQuillfeather\n***End_of_Header***\t\n\t\n"
        + lvm_segment(rows, columns=columns, units=units, delta=delta)
    )


def lvm_segment(rows, *, columns="X_Value\tVoltage\tComment", units="Volts", delta="0.004"):
    return (
        f"Channels\t1\t\nSamples\t100\t\nTime\t15:16:19.79\t\nY_Unit_Label\t{units}\t\n"
        f"X0\t0.00E+0\t\nDelta_X\t{delta}\t\n***End_of_Header***\t\t\n{columns}\n{rows}"
    )
