"""`crt report`."""

import argparse
from pathlib import Path

from crtcore.cli.files import Commands, trial_at
from crtcore.report.document import report_pdf


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("report", help="write a saved trial's report as a PDF")
    parser.add_argument("trial", type=Path, metavar="TRIAL")
    parser.add_argument("--out", type=Path, required=True, metavar="FILE")
    parser.add_argument("--show-households", action="store_true", help="draw households on the maps")
    parser.add_argument("--show-seed", action="store_true")
    parser.set_defaults(run=_report)


def _report(options: argparse.Namespace) -> None:
    trial = trial_at(options.trial)
    options.out.write_bytes(report_pdf(trial, show_households=options.show_households, show_seed=options.show_seed))
