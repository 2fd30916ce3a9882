"""`ecgfast evaluate`."""

import importlib
from pathlib import Path
from typing import Annotated

import typer

from ecgfast.cli.matching import MethodName
from ecgfast.cli.options import DataFolder, Fs, Json, Start, Stop
from ecgfast.cli.output import print_table, printable, progress_bar, say, to_json
from ecgfast.errors import InputError
from ecgfast.evaluation.identity import (
    PROTOCOLS,
    Evaluation,
    evaluate,
    named_protocol,
    own_protocol,
    report,
)
from ecgfast.identity.methods import DEFAULT_METHOD, get_method
from ecgfast.phrases import counted
from ecgfast.storage import replacing

# Protocols that are not about identity: the module whose `run` handles each, and what it measures.
_OTHERS = {
    "mitdb-detection": ("evaluate_detection", "beat detection on MIT-BIH"),
    "artefacts": ("evaluate_artefacts", "beats and beat classes in handheld and noisy recordings"),
    "quality": ("evaluate_quality", "how many recordings are refused as unfit"),
    "dangerous-rhythms": ("evaluate_dangerous", "ventricular fibrillation and tachycardia; alarms"),
    "mitdb-leads": ("evaluate_leads", "beats from one lead, from two, and with one spoiled"),
    "findings": ("evaluate_findings", "rhythms and findings, on people never trained on"),
    "intervals": ("evaluate_intervals", "PR, QRS and QT, against the marks of LUDB"),
    "security": ("evaluate_security", "the check for replays, and the warnings at enrolment"),
    "attempts": ("evaluate_attempts", "one decision from one, two or three attempts"),
    "updating": ("evaluate_updating", "what --update brings over three days or more, on PTB-XL"),
    "audit": ("evaluate_audit", "wrong and double names planted among PTB-XL's patients"),
    "embed": ("evaluate_embed", "rank-1 by vectors alone, beside the full matcher's"),
    "sessions": ("evaluate_sessions", "owners who stay and wearers who change, on MIT-BIH"),
    "mitdb-interpatient": ("evaluate_rhythm", "beat classes, on patients never trained on"),
}
_SUMMARIES = PROTOCOLS | {name: summary for name, (_, summary) in _OTHERS.items()}
# A line of \b keeps the help from rewrapping the paragraph under it.
_HELP = (
    "Measure accuracy under a protocol or on your own data.\n\n\b\n"
    + "\n".join(f"{name:<21}{summary}" for name, summary in _SUMMARIES.items())
    + "\n\nYour own data is a folder with a subfolder for each person, or a CSV manifest with the "
    "columns person and file, and if you like role (enroll or probe), fs, lead, start and stop."
)
_MOST_REFUSALS = 5

Target = Annotated[
    str, typer.Argument(metavar="PROTOCOL", help="A protocol's name, a folder or a manifest.")
]
Out = Annotated[
    Path | None,
    typer.Option("--out", "-o", metavar="FOLDER", help="Save results.json and the plots here."),
]
Enroll = Annotated[
    int | None,
    typer.Option(
        "--enroll",
        metavar="COUNT",
        min=1,
        help="In your own data, how many of each person's first recordings enrol (default 1).",
    ),
]
EvaluatedLeads = Annotated[
    str | None,
    typer.Option(
        "--lead",
        metavar="LEADS",
        help="One lead, several as in I,II, or all. By default I on PTB-XL, and all of your own.",
    ),
]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Accepted, though results are replaced without it.")
]


def command(
    protocol: Target,
    method: MethodName = None,
    data: DataFolder = None,
    out: Out = None,
    enroll: Enroll = None,
    fs: Fs = None,
    lead: EvaluatedLeads = None,
    start: Start = None,
    stop: Stop = None,
    as_json: Json = False,
    overwrite: Overwrite = False,
) -> None:
    name = protocol.lower()
    if name in _SUMMARIES:
        unused: dict[str, object] = {"enroll": enroll, "fs": fs, "start": start, "stop": stop}
        if name in _OTHERS:
            unused |= {"method": method, "lead": lead}
        for option, value in unused.items():
            if value is not None:
                raise InputError(f"--{option} does not apply to {name}. Leave it out.")
    elif not protocol or not Path(protocol).exists():
        raise InputError(
            f"{protocol!r} is not a folder, a manifest or a protocol. "
            f"The protocols are: {', '.join(_SUMMARIES)}."
        )
    if name in _OTHERS:
        importlib.import_module(f"ecgfast.cli.{_OTHERS[name][0]}").run(data, as_json, out)
        return
    matcher = get_method(method or DEFAULT_METHOD)
    if name in PROTOCOLS:
        plan = named_protocol(name, data, lead=lead)
    else:
        plan = own_protocol(protocol, enroll=enroll, fs=fs, lead=lead, start=start, stop=stop)
    if out is not None:
        out.mkdir(parents=True, exist_ok=True)
    with progress_bar(f"Evaluating {matcher.name}") as progress:
        evaluation = evaluate(plan, method=matcher, progress=progress)
    results = to_json(evaluation.to_dict())
    if as_json:
        print(results)
    else:
        _print(evaluation)
    if out is not None:
        with replacing(out / "results.json", encoding="utf-8") as file:
            file.write(results + "\n")
        saved = ["results.json", *(path.name for path in report.save_plots(evaluation, out))]
        say(f"Saved {', '.join(saved)} in {out}.")
    elif not as_json:
        say("Add --out FOLDER to save the DET, CMC and score plots.")


command.__doc__ = _HELP


def _print(evaluation: Evaluation) -> None:
    plan, trials = evaluation.protocol, evaluation.trials
    strangers = int((trials.truth < 0).sum())
    print(printable(f"{plan.name}: {plan.summary}."))
    print(
        f"Method {evaluation.method}; {counted(len(trials.enrolled), 'person', 'people')} enrolled "
        f"from {counted(len(plan.enrolments), 'recording')}; {counted(len(plan.probes), 'probe')}"
        f"{f', {strangers:,} of them by strangers' if strangers else ''}."
    )
    for title, rows in report.tables(evaluation).items():
        print()
        print_table((title, *report.HEADERS), rows)
    print("\nA refusal counts as a miss. The intervals resample people.")
    for note in plan.notes:
        print(printable(note))
    for label, why in list(trials.refusals.items())[:_MOST_REFUSALS]:
        print(printable(f"Refused {label}: {why}"))
    if (more := len(trials.refusals) - _MOST_REFUSALS) > 0:
        print(f"--json lists the other {counted(more, 'refusal')}.")
