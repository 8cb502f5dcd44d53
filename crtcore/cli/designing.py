"""`crt inspect` and `crt design`."""

import argparse
import json
from dataclasses import asdict
from itertools import count
from pathlib import Path
from typing import get_args

from crtcore import wording
from crtcore.cli.files import Commands, add_site_options, site_from, table_at, warn
from crtcore.design.clustering import make_clusters
from crtcore.design.settings import AreaRule, ClusterSettings, GroupRule, Shape, SplitRule, shapes_from
from crtcore.errors import CrtError
from crtcore.export.field import EXPORTS
from crtcore.export.spreadsheets import csv_bytes
from crtcore.export.tables import clusters_table, summary, units_table
from crtcore.randomization.allocation import randomize
from crtcore.randomization.chance import fresh_seed, parse_seed
from crtcore.randomization.mechanism import yes_means_eligible
from crtcore.randomization.scheme import Scheme, SchemeKind
from crtcore.reading.plane import bounds
from crtcore.reading.site import Site
from crtcore.storage.trial_file import save_trial
from crtcore.trial import Trial


def add_commands(commands: Commands) -> None:
    parser = commands.add_parser("inspect", help="say how a households file reads, as JSON")
    parser.add_argument("file", type=Path, metavar="FILE")
    add_site_options(parser)
    parser.set_defaults(run=_inspect)

    parser = commands.add_parser("design", help="make clusters, randomize, and write the assignments")
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the folder to write into")
    parser.add_argument(
        "--export",
        action="append",
        default=[],
        choices=[e for e in EXPORTS if e != "csv"],
        help="also write this",
    )
    add_site_options(parser)
    _add_cluster_options(parser)
    _add_scheme_options(parser)
    parser.set_defaults(run=_design)


def _add_cluster_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("clusters")
    group.add_argument("--unit", required=True, metavar="LENGTH", help="the unit of length, such as 250m")
    group.add_argument("--gamma", type=float, default=2.0, help="how fast spillover fades (2 or more)")
    group.add_argument("--k", type=int, help="the number of clusters, in place of the formula's")
    one = group.add_mutually_exclusive_group()
    one.add_argument("--area", choices=["hull", "rectangle"], default="hull", help="how to measure the area")
    one.add_argument("--inhabited", metavar="LENGTH", help="count only land this near a home")
    one.add_argument("--boundary", type=Path, metavar="FILE", help="take the area from these polygons")
    one.add_argument("--area-km2", type=float, metavar="A", help="take this area")
    one = group.add_mutually_exclusive_group()
    one.add_argument("--find-subregions", action="store_true", help="split the site by density")
    one.add_argument("--subregions", metavar="COL", help="split the site by this column")
    one.add_argument("--subregion-polygons", type=Path, metavar="FILE", help="split the site by these polygons")
    one = group.add_mutually_exclusive_group()
    one.add_argument("--keep-whole", metavar="COL", help="never split these villages or compounds")
    one.add_argument("--clusters", metavar="COL", help="use your own clusters, from this column")
    one.add_argument("--cluster-polygons", type=Path, metavar="FILE", help="use your own clusters, from polygons")


def _add_scheme_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("randomization")
    group.add_argument("--q", type=float, default=0.5, help="the share of clusters in arm 1")
    group.add_argument("--p1", type=float, default=1.0, help="the share treated in arm 1")
    group.add_argument("--p0", type=float, default=0.0, help="the share treated in arm 0")
    group.add_argument("--scheme", choices=get_args(SchemeKind), default="independent")
    group.add_argument("--eligible", metavar="COL", help="a yes/no column; only yes can be treated")
    group.add_argument("--seed", metavar="N", help="fresh from the operating system unless given")


def _inspect(options: argparse.Namespace) -> None:
    table = table_at(options.file, options.sheet, options.encoding)
    site = site_from(table, options)
    facts = {
        "units": site.n,
        "bounds": None if site.lonlat is None else bounds(site.lonlat),
        "problems": [asdict(problem) for problem in site.problems],
        "layout": asdict(site.layout),
        "sheet": table.sheet,
        "notes": table.notes,
    }
    print(json.dumps(facts, indent=2))


def _cluster_settings(options: argparse.Namespace, site: Site) -> ClusterSettings:
    def shapes(path: Path) -> tuple[Shape, ...]:
        return shapes_from(table_at(path), site)

    area, split, group = AreaRule(options.area), SplitRule(), GroupRule()
    if options.inhabited is not None:
        area = AreaRule("inhabited", distance_m=wording.parse_length(options.inhabited))
    elif options.boundary:
        area = AreaRule("boundary", shapes=shapes(options.boundary))
    elif options.area_km2 is not None:
        area = AreaRule("typed", typed_m2=options.area_km2 * 1e6)
    if options.find_subregions:
        split = SplitRule("automatic")
    elif options.subregions is not None:
        split = SplitRule("column", options.subregions)
    elif options.subregion_polygons:
        split = SplitRule("polygons", shapes=shapes(options.subregion_polygons))
    if options.keep_whole is not None:
        group = GroupRule("whole", options.keep_whole)
    elif options.clusters is not None:
        group = GroupRule("column", options.clusters)
    elif options.cluster_polygons:
        group = GroupRule("polygons", shapes=shapes(options.cluster_polygons))
    return ClusterSettings(wording.parse_length(options.unit), options.gamma, options.k, "", area, split, group)


def _scheme(options: argparse.Namespace, site: Site) -> Scheme:
    eligibility = None if options.eligible is None else yes_means_eligible(site, options.eligible)
    return Scheme(options.scheme, options.q, options.p1, options.p0, eligibility)


def _design(options: argparse.Namespace) -> None:
    seed = fresh_seed() if options.seed is None else parse_seed(options.seed)
    site = site_from(table_at(options.file, options.sheet, options.encoding), options)
    for name in options.export:
        if refusal := EXPORTS[name].refusal(site):
            raise CrtError(refusal)
    scheme = _scheme(options, site)
    clustering = make_clusters(site, _cluster_settings(options, site))
    allocation = randomize(clustering, scheme, seed)
    facts = summary(clustering, allocation)
    files = {
        "assignments.csv": csv_bytes(units_table(clustering, allocation)),
        "trial.crt": save_trial(Trial().with_allocation(allocation)),
        "clusters.csv": csv_bytes(clusters_table(clustering, allocation)),
        "summary.json": json.dumps(facts, indent=2).encode(),
    }
    if len(site.left_out):
        files["left_out.csv"] = csv_bytes(site.left_out)
    files |= {EXPORTS[name].file_name: EXPORTS[name].make(clustering, allocation) for name in options.export}
    _write(options.out, files)
    for warning in facts["warnings"]:
        warn(warning)
    print(f"{site.n:,} households in {clustering.k:,} clusters, seed {seed}: written to {options.out}")


def _write(folder: Path, files: dict[str, bytes]) -> None:
    """A trial is randomized once, so an earlier one in the folder is moved aside and never written over."""
    folder.mkdir(parents=True, exist_ok=True)
    if (folder / "trial.crt").exists():
        aside = next(path for number in count(1) if not (path := folder / f"replaced-{number}").exists())
        aside.mkdir()
        for name in {*files, "left_out.csv", *(export.file_name for export in EXPORTS.values())}:
            if (folder / name).exists():
                (folder / name).rename(aside / name)
        warn(f"{folder} already held a trial, which is now in {aside}. Make sure that only one goes to the field.")
    for name, data in files.items():
        (folder / name).write_bytes(data)
