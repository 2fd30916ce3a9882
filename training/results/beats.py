"""The tables on detection, quality, beat classes and intervals."""

from benches.markdown import table
from training.results.part import Headlines, Part, Results, bare_percent, figure, percent

_NOISE = {"118e06": "6 dB", "118e00": "0 dB"}
_FALSE_LABELS = {"ventricular": "A ventricular beat", "abnormal": "Any abnormal label"}


def detection(found: Results) -> dict[str, str]:
    def row(name: str, matches: Results, f1: str) -> list[str]:
        counts = (matches["found"] + matches["missed"], matches["missed"], matches["false"])
        return [name, *(f"{count:,}" for count in counts), f1]

    groups = {
        "MIT-BIH Arrhythmia Database, all {}": found,
        "The {} that did not guide the design": found["untouched"],
    }
    rows = [row(name.format(x["records"]), x, figure(x["f1"], 4)) for name, x in groups.items()]
    rows += [
        row(f"Record 118 with electrode motion at {_NOISE[name]}", x, f"{x['f1']:.3f}")
        for name, x in found["noise_stress"].items()
    ]
    return {"detection": table(["Records", "Beats", "Missed", "False", "F1"], rows)}


def detection_headlines(found: Results) -> Headlines:
    noisy = {f"nstdb {name}, F1": x["f1"] for name, x in found["noise_stress"].items()}
    return {"detector": {"mitdb, F1": found["f1"]["value"], **noisy}}


def quality(found: Results) -> dict[str, str]:
    rows = [
        [name, f"{x['refused']['n']:,}", percent(x["refused"]), f"{bare_percent(x['readable'])}%"]
        for name, x in found["groups"].items()
    ]
    return {"quality": table(["Recordings", "Number", "Refused", "Time readable"], rows)}


def artefacts(found: Results) -> dict[str, str]:
    rates = found["handheld_normal"]
    rows = [[name, f"{rates[k]['n']:,}", percent(rates[k])] for k, name in _FALSE_LABELS.items()]
    return {"artefacts": table(["Outcome", "Recordings", "Share"], rows)}


def classes(found: Results) -> dict[str, str]:
    annotated, blocks = found["annotated"], found["bundle_branch"]["rates"]
    named = {
        "N": annotated["rates"]["N"],
        "S": annotated["rates"]["S"],
        "S without record 232": annotated["without_232"]["S"],
        "S with escapes": annotated["with_escapes"]["S"],
        "V": annotated["rates"]["V"],
        "F": annotated["rates"]["F"],
        "L, two people": blocks["L"],
        "R, three people": blocks["R"],
    }
    rows = [[name, f"{x['sensitivity']['n']:,}", figure(x["f1"])] for name, x in named.items()]
    windows = [
        [f"`{method}`", f"{x['accuracy']['n']:,}", figure(x["accuracy"])]
        for method, x in found["windows"].items()
    ]
    return {
        "classes": table(["Class", "Beats", "F1"], rows),
        "classes: windows": table(["Method", "Windows", "Accuracy"], windows),
    }


def class_headlines(found: Results) -> Headlines:
    rates = found["annotated"]["rates"]
    return {"rhythm": {f"mitdb DS2, F1 of {k} beats": rates[k]["f1"]["value"] for k in "SV"}}


def leads(found: Results) -> dict[str, str]:
    rows = [
        [name, figure(f1["detection"], 4), figure(f1["S"]), figure(f1["V"], 3)]
        for name, f1 in found["f1"].items()
    ]
    return {"leads": table(["Leads", "Detection", "S", "V"], rows)}


def intervals(found: Results) -> dict[str, str]:
    rows = [
        [lead.upper(), name.upper(), str(error["n"]), figure(error, 1)]
        for lead, scores in found["leads"].items()
        for name, score in scores.items()
        for error in [score["mean_absolute_error"]]
    ]
    return {"intervals": table(["Lead", "Interval", "Records", "Mean absolute error, ms"], rows)}


def interval_headlines(found: Results) -> Headlines:
    errors = {name: x["mean_absolute_error"]["value"] for name, x in found["leads"]["ii"].items()}
    return {"rhythm": {f"ludb lead II, error of {k.upper()} in ms": v for k, v in errors.items()}}


PARTS = {
    "detection": Part(("mitdb-detection",), detection, detection_headlines),
    "quality": Part(("quality",), quality),
    "artefacts": Part(("artefacts",), artefacts),
    "classes": Part(("mitdb-interpatient",), classes, class_headlines),
    "leads": Part(("mitdb-leads",), leads),
    "intervals": Part(("intervals",), intervals, interval_headlines),
}
