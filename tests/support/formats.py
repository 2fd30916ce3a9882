"""Device and container formats, written to their specifications or by their own libraries.

Each writer takes a path and whole microvolts at 250 Hz, and returns the path.
"""

import base64
import gzip
import struct
import zipfile
import zlib

import numpy as np

from support import need_data, need_module
from support.files import table
from support.scp import write_scp

NAME = "Jane Quillfeather"
LIMB_LEADS = ["I", "II", "III", "aVR", "aVL", "aVF"]


def saved(path, content, encoding="utf-8"):
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def plain_csv(values):
    return table(values.tolist(), header="fs=250\nECG (uV)")


def write_zip(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def write_zipped(path, values):
    return write_zip(path, {"day 1/ecg.csv": plain_csv(values), "notes.md": "No recording."})


def write_gzip(path, values):
    return saved(path, gzip.compress(plain_csv(values).encode(), 1, mtime=0))


def write_atc(path, values, leads=1):
    def block(tag, body):
        covered = tag + struct.pack("<I", len(body)) + body
        return covered + struct.pack("<I", sum(covered) % 2**32)

    blocks = [
        block(b"info", b"2024-05-01T07:30:12.245+10:00".ljust(264, b"\0")),
        block(b"fmt ", struct.pack("<BHHB2x", 1, 250, 500, 14)),
        *(
            block(b"ecg" + b" 23456"[lead : lead + 1], (2 * values + lead).astype("<i2").tobytes())
            for lead in range(leads)
        ),
        block(b"avg ", bytes(900)),
        block(b"ann ", struct.pack("<IIH", 250, 90, 1)),
    ]
    return saved(path, b"ALIVE\0\0\0" + struct.pack("<I", 4) + b"".join(blocks))


def write_ishne(path, values, size=None):
    header = bytearray(522)
    struct.pack_into("<8s2x4I", header, 0, b"ISHNE1.0", 6, size or len(values), 522, 528)
    struct.pack_into("<40s40s20s", header, 28, b"Jane", b"Quillfeather", b"7")
    struct.pack_into("<14h", header, 128, 2, 0, 9, 3, 1971, 1, 5, 2024, 2, 5, 2024, 7, 30, 12)
    struct.pack_into("<4h", header, 156, 3, 6, 11, 15)
    struct.pack_into("<3h", header, 206, 1000, 2000, 500)
    struct.pack_into("<h", header, 272, 250)
    frames = np.repeat(values.astype("<i2"), 3)
    return saved(path, bytes(header) + b"notes\0" + frames.tobytes())


def write_dicom(path, values, syntax="1.2.840.10008.1.2.1", kind="SS"):
    from pydicom import Dataset, FileMetaDataset, dcmwrite
    from pydicom.uid import UID

    def item(**elements):
        dataset = Dataset()
        dataset.update(elements)
        return dataset

    form = np.dtype(("<" if UID(syntax).is_little_endian else ">") + {"SS": "i2", "SL": "i4"}[kind])

    def group(label, originality, counts):
        leads = [
            item(
                ChannelSourceSequence=[item(CodeValue=code, CodeMeaning="Ableitung")],
                ChannelSensitivity=0.002,
                ChannelSensitivityCorrectionFactor=0.5,
                ChannelBaseline=0.01,
                ChannelSensitivityUnitsSequence=[item(CodeValue="mV")],
            )
            for code in ("2:1", "2:62")
        ]
        found = item(
            MultiplexGroupLabel=label,
            WaveformOriginality=originality,
            NumberOfWaveformChannels=2,
            NumberOfWaveformSamples=len(counts),
            SamplingFrequency=250,
            ChannelDefinitionSequence=leads,
            WaveformBitsAllocated=8 * form.itemsize,
            WaveformSampleInterpretation=kind,
        )
        found.add_new("WaveformPaddingValue", "OW", np.array(-32768, form).tobytes())
        frames = np.column_stack([counts - 10, -counts - 10])
        found.add_new("WaveformData", "OW", frames.astype(form).tobytes())
        return found

    dataset = item(
        SOPClassUID="1.2.840.10008.5.1.4.1.1.9.1.2",
        SOPInstanceUID="1.2.3",
        Modality="ECG",
        PatientName="Quillfeather^Jane",
        PatientBirthDate="19710309",
        AcquisitionDateTime="20240501073012.5+0200",
        WaveformAnnotationSequence=[item(UnformattedTextValue="Sinus rhythm")],
        WaveformSequence=[
            group("MEDIAN", "DERIVED", values[:20] * 3),
            group("RHYTHM", "ORIGINAL", values),
        ],
    )
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = syntax
    dcmwrite(path, dataset, enforce_file_format=True)
    return path


def aecg_text(values, series=1):
    digits = " ".join(map(str, ((values - 10) * 2).tolist()))
    rhythm = f"""<component><series><code code="RHYTHM"/><component><sequenceSet>
<component><sequence><code code="TIME_RELATIVE"/><value>
<head value="0" unit="s"/><increment value="4" unit="ms"/></value></sequence></component>
<component><sequence><code code="MDC_ECG_LEAD_AVF"/><value><origin value="0.01" unit="mV"/>
<scale value="0.5" unit="uV"/><digits>{digits}</digits></value></sequence></component>
</sequenceSet></component><subjectOf><annotationSet><component><annotation>
<code code="MDC_ECG_INTERPRETATION_STATEMENT"/><value>Sinus rhythm</value>
</annotation></component></annotationSet></subjectOf></series></component>"""
    return f"""<AnnotatedECG xmlns="urn:hl7-org:v3">
<effectiveTime><center value="20240501073012"/></effectiveTime>
<subjectDemographicPerson><name><given>Jane</given><family>Quillfeather</family></name>
<birthTime value="19710309"/></subjectDemographicPerson>{rhythm * series}</AnnotatedECG>"""


def write_aecg(path, values):
    return saved(path, aecg_text(values))


def in_base64(counts):
    return base64.encodebytes(np.asarray(counts).astype("<i2").tobytes()).decode()


def write_muse(path, values):
    def waveform(kind, counts):
        leads = "".join(
            f"<LeadData><LeadSampleCountTotal>{len(counts)}</LeadSampleCountTotal>"
            f"<LeadAmplitudeUnitsPerBit>0.5</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{lead}</LeadID>"
            f"<WaveFormData>\n{in_base64(counts * gain)}</WaveFormData></LeadData>"
            for lead, gain in (("I", 2), ("II", 6), ("V1", -2))
        )
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>25</SampleBase>"
            f"<SampleExponent>1</SampleExponent>{leads}</Waveform>"
        )

    text = f"""<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE RestingECG SYSTEM "restecg.dtd">
<RestingECG><PatientDemographics><PatientLastName>Quillfeather</PatientLastName>
<PatientFirstName>Jane</PatientFirstName><DateofBirth>03-09-1971</DateofBirth></PatientDemographics>
<TestDemographics><SiteName>Hôpital</SiteName><AcquisitionDate>05-01-2024</AcquisitionDate>
<AcquisitionTime>07:30:12</AcquisitionTime></TestDemographics>
<Diagnosis><DiagnosisStatement><StmtText>Sinus rhythm</StmtText></DiagnosisStatement>
<DiagnosisStatement><StmtText>Confirmed by a physician</StmtText></DiagnosisStatement></Diagnosis>
{waveform("Median", values[:20] * 2)}{waveform("Rhythm", values)}</RestingECG>"""
    return saved(path, text, "latin-1")


def lzw(content):
    known, word, codes = {bytes([byte]): byte for byte in range(256)}, b"", []
    for byte in content:
        longer = word + bytes([byte])
        if longer not in known:
            codes.append(known[word])
            if len(known) < 1023:
                known[longer] = len(known)
            longer = longer[-1:]
        word = longer
    bits = np.array([*codes, known[word], 1023])[:, None] >> np.arange(9, -1, -1) & 1
    return np.packbits(bits).tobytes()


def xli(counts):
    """Two samples, then second differences plus 64; all the high bytes go before the low ones."""
    bends = -np.diff(counts, 2)
    words = np.concatenate([counts[:2], bends[1:] + 64, [64]]).astype(">i2")
    packed = lzw(words.view(np.uint8).reshape(-1, 2).T.tobytes())
    return struct.pack("<ihh", len(packed), 1, bends[0]) + packed


def limb_leads(one):
    two = np.roll(one, 7) * 2
    return [one, two, two - one + 1, -(one + two) // 2, one - two // 2, two - one // 2]


def write_philips(path, values, packed=True):
    leads = one, two, three, right, left, foot = limb_leads(values)
    text, how = in_base64(leads), ""
    if packed:
        need_module("sierraecg")
        predicted = [two - one, -((one + two) // 2), (one - three) // 2, (two + three) // 2]
        stored = [one, two, *np.subtract(predicted, [three, right, left, foot])]
        text, how = base64.encodebytes(b"".join(map(xli, stored))).decode(), 'compression="XLI"'
    content = f"""<?xml version="1.0" encoding="UTF-16"?>
<restingecgdata xmlns="http://www3.medical.philips.com"><documentinfo>
<documenttype>PhilipsECG</documenttype><documentversion>1.04</documentversion></documentinfo>
<dataacquisition date="2024-05-01" time="07:30:12"><signalcharacteristics>
<samplingrate>250</samplingrate><resolution>1</resolution></signalcharacteristics></dataacquisition>
<patient><generalpatientdata><name><lastname>Quillfeather</lastname><firstname>Jane</firstname>
</name><age><dateofbirth>1971-03-09</dateofbirth></age></generalpatientdata></patient>
<interpretations><interpretation><statement><leftstatement>Sinus rhythm</leftstatement></statement>
</interpretation></interpretations><waveforms><parsedwaveforms dataencoding="Base64" {how}
numberofleads="6" leadlabels="{" ".join(LIMB_LEADS)}" durationperchannel="{4 * len(values)}"
>{text}</parsedwaveforms></waveforms></restingecgdata>"""
    return saved(path, content, "utf-16")


def write_acq(path, values, packed=False):
    """The headers of a real file of four channels, around other samples."""
    library = need_module("bioread.reader")
    source = need_data("device-files", "biopac.acq")
    content, reader = source.read_bytes(), library.Reader.read_headers(str(source))
    head = bytearray(content[: reader.data_start_offset])

    def change(header, field, form, value):
        place = header.offset + getattr(type(header._struct), field).offset
        struct.pack_into(form, head, place, value)

    change(reader.graph_header, "dSampleTime", "<d", 4.0)
    change(reader.graph_header, "bCompressed", "<i", packed)
    for header in reader.channel_headers:
        change(header, "lBufLength", "<i", len(values))
        change(header, "dAmplScale", "<d", 0.001)
        change(header, "dAmplOffset", "<d", 0.01)
    journal = reader.journal_reader.all_headers[-1]
    tail = content[reader.data_start_offset + reader.data_length :]
    counts = (values - 10).astype("<i2")
    if not packed:
        return saved(path, bytes(head) + np.repeat(counts, 4).tobytes() + tail)
    tail = tail[: journal.offset + journal.effective_len_bytes - len(content) + len(tail)]
    body = zlib.compress(counts.tobytes())
    channel = struct.pack("<44x4i", 0, 0, counts.nbytes, len(body)) + body
    return saved(path, bytes(head) + tail + bytes(38) + channel * 4)


def xdf_chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def write_xdf(path, values, seconds=None, prologue=""):
    def header(number, kind, form, labels, fs):
        channels = "".join(
            f"<channel><label>{label}</label><unit>microvolts</unit></channel>" for label in labels
        )
        text = (
            f"{prologue}<info><name>{NAME}</name><type>{kind}</type><channel_count>{len(labels)}"
            f"</channel_count><nominal_srate>{fs}</nominal_srate><channel_format>{form}"
            f"</channel_format><desc><channels>{channels}</channels></desc></info>"
        )
        return xdf_chunk(2, struct.pack("<I", number) + text.encode())

    seconds = 5000 + np.arange(len(values)) / 250 if seconds is None else seconds
    chunks = [
        xdf_chunk(1, b"<info><datetime>2024-05-01T07:30:12+0200</datetime></info>"),
        header(1, "Markers", "string", ["event"], 0),
        header(2, "ECG", "float32", ["nSeq", "chest"], 250),
        xdf_chunk(3, struct.pack("<IBBBdBB2s", 1, 1, 1, 8, 5000, 1, 2, b"go")),
    ]
    for at in range(0, len(values), 50):
        rows = np.zeros(len(values[at : at + 50]), "u1, <f4, <f4")
        rows["f1"], rows["f2"] = at + np.arange(len(rows)), values[at : at + 50]
        # Only a chunk's first sample is stamped.
        start = struct.pack("<IBIBd", 2, 4, len(rows), 8, seconds[at])
        chunks.append(xdf_chunk(3, start + rows.tobytes()[1:]))
    return saved(path, b"XDF:" + b"".join(chunks))


def write_open_signals(path, values, counter=None):
    with need_module("h5py").File(path, "w") as file:
        device = file.create_group("00:07:80:00:00:00")
        device.attrs.update({"sampling rate": 250, "date": "2024-5-1", "time": "7:30:12.5"})
        counter = np.arange(len(values)) if counter is None else counter
        device["raw/nSeq"] = (counter % 65536).astype("u2")[:, None]
        for number, sensor in ((1, "EDA"), (2, "ECG")):
            device[f"raw/channel_{number}"] = (values * (number - 1) + 32768).astype("u2")[:, None]
            device[f"raw/channel_{number}"].attrs.update({"sensor": sensor, "label": NAME})
    return path


def write_matlab_73(path, values):
    """A struct with a matrix, a rate, and cells of labels and units, laid out as MATLAB does."""
    h5py = need_module("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:

        def put(name, data, kind, **options):
            dataset = file.create_dataset(name, data=data, **options)
            dataset.attrs["MATLAB_class"] = np.bytes_(kind)
            return dataset

        def text(name, content):
            return put(name, np.array([[ord(letter)] for letter in content], "u2"), "char").ref

        put("rec/data", np.array([values * 3.0, values]), "double", compression="gzip")
        put("rec/fs", [[250.0]], "double")
        cells = [[text("#refs#/a", "Pulse")], [text("#refs#/b", "ECG")]]
        put("rec/labels", np.array(cells, h5py.ref_dtype), "cell")
        text("rec/units", "uV")
        text("patient", NAME)
        file["rec"].attrs["MATLAB_class"] = np.bytes_("struct")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def write_npz(path, values):
    with path.open("wb") as file:
        np.savez_compressed(file, ecg=values, fs=250, units="uV", name=NAME, notes={"a": 1})
    return path


def write_parquet(path, values):
    import pandas as pd

    need_module("pyarrow")
    index = pd.date_range("2024-05-01 23:59:59", periods=len(values), freq="4ms", tz="UTC")
    pd.DataFrame({"name": NAME, "hr": 60, "ECG (uV)": values}, index).to_parquet(path)
    return path


def write_workbook(path, sheets):
    need_module("python_calamine")
    book = need_module("openpyxl").Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def write_xlsx(path, values):
    rows = [[None, 4 * row, value / 1000] for row, value in enumerate(values.tolist())]
    above = [[], [None, f"Patient: {NAME}"], [None, "Time (ms)", "ECG (mV)"]]
    return write_workbook(path, {"About": [["Notes"]], NAME: above + rows})


def withings_text(*recordings):
    rows = [
        f"2024-05-0{day}T07:30:12+02:00,Electrocardiogram,{fs},{len(values) // fs},1,"
        f'"{",".join(map(str, values.tolist()))}",,{NAME},\n'
        for day, (values, fs) in enumerate(recordings, 1)
    ]
    headings = "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name"
    return f"{headings},checkup_date\n{''.join(rows)}"


def write_withings(path, values):
    return saved(path, withings_text((values, 250)))


def labchart_text(values, interval=0.004, timed=True):
    header = (
        f"Interval=\t{interval} s\nExcelDateTime=\t4.5413312641e+004\t01/05/2024 07:30:12.2\n"
        f"TimeFormat=\tStartOfBlock\nDateFormat=\t\nChannelTitle=\tFinger pulse\tChannel 2\tECG\n"
        f"Range=\t500.0 mV\t10.000 V\t2000 µV\nUnitName=\tmmHg\t*\t*"
    )
    times = [np.round(np.arange(len(values)) * interval, 3)] if timed else []
    columns = [column.tolist() for column in (*times, values / 8, values / 4, values)]
    columns[-1][20] = f"{columns[-1][20]}\t#* Stood up"
    return table(*columns, header=header, separator="\t")


def write_labchart(path, values):
    return saved(path, labchart_text(values), "cp1252")


def write_labchart_matlab(path, values, blocks=1):
    """A pulse at half the rate, a channel that is off, and the ECG as 16-bit counts of volts."""
    from scipy.io import savemat

    pulse, ecg = values[::2] * 3, values - 10
    size = len(pulse) + len(ecg)
    before = size * np.arange(blocks, dtype=float)

    def each(*settings):
        return np.array([np.broadcast_to(setting, blocks) for setting in settings], float)

    content = {
        "data": np.tile(np.concatenate([pulse, ecg]), blocks).astype(np.int16),
        "datastart": each(before + 1, -1, before + len(pulse) + 1),
        "dataend": each(before + len(pulse), -1, before + size),
        "samplerate": each(125, 0, 250),
        "titles": ["Pulse    ", "Channel 2", "ECG      "],
        "unittext": ["mmHg", "V   "],
        "unittextmap": each(1, -1, 2),
        "scaleunits": each(1, 0, 1e-6),
        "scaleoffset": each(0, 0, 10),
    }
    with path.open("wb") as file:
        savemat(file, content)
    return path


def write_shimmer(path, values):
    names = ["Timestamp_Unix", "Accel_LN_X", "Battery", "ECG_EMG_Status1", "ECG_LA-RA_24BIT"]
    header = "\t".join(f"ECG_unit_{name}_CAL" for name in names)
    header = f'"sep=\t"\n{header}\nms\tm/(s^2)\tmV\tno_units\tmV'
    stamps = 1_589_358_747_650 + 4 * np.arange(len(values))
    columns = (stamps, values / 8, values + 4000, values * 0 + 128, values / 1000)
    return saved(path, table(*(c.tolist() for c in columns), header=header, separator="\t"))


WRITERS = {
    "Kardia": write_atc,
    "Withings": write_withings,
    "BIOPAC": write_acq,
    "BIOPAC compressed": lambda path, values: write_acq(path, values, packed=True),
    "Shimmer": write_shimmer,
    "LabChart": write_labchart,
    "LabChart MATLAB": write_labchart_matlab,
    "XDF": write_xdf,
    "OpenSignals": write_open_signals,
    "MATLAB 7.3": write_matlab_73,
    "DICOM": write_dicom,
    "aECG": write_aecg,
    "MUSE": write_muse,
    "Philips": write_philips,
    "ISHNE": write_ishne,
    "SCP-ECG": write_scp,
    "gzip": write_gzip,
    "ZIP": write_zipped,
    "npz": write_npz,
    "xlsx": write_xlsx,
    "Parquet": write_parquet,
}
