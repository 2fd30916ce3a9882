"""`ecgfast evaluate findings`."""

from pathlib import Path

from ecgfast.cli.evaluate_rhythm import Results, figure, percentage, run_protocol
from ecgfast.cli.output import print_table

_FLUTTER = "of {cases} flutters, {flutter} are named, {af} called af and {normal} called normal."
_NOTES = """\
n counts the true cases: recordings, or seconds for DS2. An unreadable recording is a miss.
Intervals are 95%, from resampling people, or recordings in cinc2017, which names no people."""


def run(data: Path | None, as_json: bool, out: Path | None) -> None:
    from ecgfast.evaluation.rhythm.findings import evaluate_findings

    run_protocol("Analysing the test splits", evaluate_findings, _print, data, as_json, out)


def _print(results: Results) -> None:
    handheld = results["cinc2017"]
    clinical = {f"ptbxl lead {lead}": part for lead, part in results["ptbxl"].items()}
    parts = {"cinc2017": handheld, **clinical, "DS2, seconds": results["ds2_seconds"]}
    print_table(
        ("Test", "Class", "n", "Sensitivity", "Positive predictivity", "F1"),
        [
            (test, name, f"{rates['f1']['n']:,}", *map(figure, rates.values()))
            for test, part in parts.items()
            for name, rates in part["rates"].items()
        ],
        title="Findings",
    )
    print()
    counts = zip(handheld["classes"], handheld["confusion"], strict=True)
    print_table(
        ("True \\ given", *handheld["classes"]),
        [(name, *(f"{count:,}" for count in row)) for name, row in counts],
        title=f"cinc2017, {handheld['recordings']:,} recordings",
    )
    print()
    print_table(
        ("Test", "Band", "n", "Mean confidence", "Right"),
        [
            (
                test,
                "{:g}-{:g}".format(*band["band"]),
                f"{band['right']['n']:,}",
                f"{band['confidence']:.2f}",
                figure(band["right"]),
            )
            for test, part in parts.items()
            for band in part.get("calibration", ())
        ],
        title="Confidence: of the rhythm in cinc2017, and of each finding named in ptbxl",
    )
    print(f"\ncinc2017: the mean F1 of normal, af and other is {figure(handheld['mean_f1'])}.")
    for test, part in clinical.items():
        print(f"{test}: {_FLUTTER.format(**part['flutter'])}")
        paced = part["paced_called_normal"]
        print(f"{test}: {percentage(paced)} of {paced['n']} paced recordings are called normal.")
    print(f"\n{_NOTES}")
