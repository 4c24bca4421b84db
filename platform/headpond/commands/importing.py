"""Holds the command `headpond import`, which turns a Pywr model into a case."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from headpond.commands.output import print_json
from optimization.engine.api.imports import import_pywr


def import_(
    model: Annotated[Path, typer.Argument(metavar="MODEL.json", help="The Pywr model, or a zip of it and its data.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write the case in.")],
    volume_unit: Annotated[
        str, typer.Option(metavar="UNIT", help="The unit of the model's volumes, such as ML. Its flows are that a day.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print what was carried over and what was not.")] = False,
) -> None:
    """Writes a Pywr model as a case, and prints what the case lacks."""
    report = import_pywr(model, folder, volume_unit=volume_unit)
    if as_json:
        print_json(report)
        return
    counts = Counter(each["as"] for each in report["carried"])
    print(f"Wrote {report['case']}, by {report['step']}s from {report['start']} to {report['end']}.")
    print(f"Carried over {len(report['carried'])} nodes ({', '.join(f'{kind}: {n}' for kind, n in counts.items())}).")
    for title, key in (("Not needed", "ignored"), ("Left out", "left_out")):
        if report[key]:
            print(f"\n{title}:")
        for each in report[key]:
            print(f"- {each['node']}: {each['what']}" if "node" in each else f"- {each['what']}")
    if report["left_out"]:
        print("\nNo run starts until each left_out of the case file is filled in, or has dismissed = true.")
    case = f'"{report["case"]}"' if " " in report["case"] else report["case"]
    print(f"\nRepeat Pywr's run with: headpond solve {case} --method myopic")
