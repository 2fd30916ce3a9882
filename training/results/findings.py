"""The tables on findings and dangerous rhythms."""

from benches.markdown import table
from ecgfast.evaluation.rhythm.dangerous import RATE_NAMES
from training.results.part import Headlines, Part, Results, figure, hits, percent

_RHYTHMS = {"normal": "Normal", "af": "Fibrillation", "other": "Other", "unreadable": "Unreadable"}
_STATEMENTS = {
    "AFIB": "Fibrillation",
    "CLBBB": "Left bundle branch block",
    "CRBBB": "Right bundle branch block",
    "PVC": "Premature ventricular",
    "PAC": "Premature atrial",
    "PACE": "Paced",
    "1AVB": "First-degree block",
    "AFLT": "Flutter",
}


def findings(found: Results) -> dict[str, str]:
    return {
        "findings": _scores(found),
        "findings: called normal": _called_normal(found),
        "findings: flutter": _flutter(found),
        "findings: confidence": _confidence(found),
    }


def _scores(found: Results) -> str:
    handheld = found["cinc2017"]
    scores = [("Handheld", _RHYTHMS[name], x["f1"]) for name, x in handheld["rates"].items()]
    scores.append(("Handheld", "Mean of the first three", handheld["mean_f1"]))
    scores += [
        (f"Lead {lead}", name, part["rates"][statement]["f1"])
        for lead, part in found["ptbxl"].items()
        for statement, name in _STATEMENTS.items()
        if statement in part["rates"]
    ]
    scores.append(("DS2", "Seconds of fibrillation", found["ds2_seconds"]["rates"]["AFIB"]["f1"]))
    rows = [[data, name, f"{f1['n']:,}", figure(f1)] for data, name, f1 in scores]
    return table(["Data", "Class", "Cases", "F1"], rows)


def _called_normal(found: Results) -> str:
    handheld = found["cinc2017"]
    normal = handheld["classes"].index("normal")
    rows = [
        ["Handheld", _RHYTHMS[name], f"{counts[normal]:,} of {sum(counts):,}"]
        for name, counts in zip(handheld["classes"], handheld["confusion"], strict=True)
        if name != "normal"
    ]
    rows += [
        [f"Lead {lead}", "Paced", hits(part["paced_called_normal"])]
        for lead, part in found["ptbxl"].items()
    ]
    return table(["Data", "True class", "Called normal"], rows)


def _flutter(found: Results) -> str:
    rows = [
        [lead, *(str(part["flutter"][key]) for key in ("cases", "flutter", "af", "normal"))]
        for lead, part in found["ptbxl"].items()
    ]
    return table(["Lead", "Cases", "Named", "Called fibrillation", "Called normal"], rows)


def _confidence(found: Results) -> str:
    parts = {"The rhythm, handheld": found["cinc2017"], "A finding, lead I": found["ptbxl"]["I"]}
    rows = [
        [name, f"{band['right']['n']:,}", f"{band['confidence']:.2f}", figure(band["right"])]
        for name, part in parts.items()
        for band in part["calibration"]
    ]
    return table(["Of", "Cases", "Mean confidence", "Share right"], rows)


def finding_headlines(found: Results) -> Headlines:
    rates = found["ptbxl"]["I"]["rates"]
    figures = {f"ptbxl lead I, F1 of {name}": x["f1"]["value"] for name, x in rates.items()}
    mean = found["cinc2017"]["mean_f1"]["value"]
    return {"waveform": {"cinc2017, mean F1 of normal, AF and other": mean, **figures}}


def dangerous(found: Results) -> dict[str, str]:
    rates = [[RATE_NAMES[key], hits(rate), percent(rate)] for key, rate in found["rates"].items()]
    alarms = [
        [
            kind.replace("_", " ").capitalize(),
            *("{} of {}".format(*x[k]) for k in ("true", "false")),
        ]
        for kind, x in found["alarms"].items()
    ]
    return {
        "dangerous": table(["Test", "Count", "Share"], rates),
        "dangerous: alarms": table(["Alarm", "True ones named", "False ones named"], alarms),
    }


def dangerous_headlines(found: Results) -> Headlines:
    return {"waveform": {RATE_NAMES[key].lower(): x["value"] for key, x in found["rates"].items()}}


PARTS = {
    "findings": Part(("findings",), findings, finding_headlines),
    "dangerous": Part(("dangerous-rhythms",), dangerous, dangerous_headlines),
}
