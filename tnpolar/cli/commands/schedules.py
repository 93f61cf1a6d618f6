"""Benchmark contraction planners, the decoders that they give, or the rewrite rules.

Example: tnpolar schedules convolutional --length 32
"""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from tnpolar.base.limits import MEMORY_LIMIT
from tnpolar.base.table import Table, require_table_path
from tnpolar.cli import code_specs, decoder_specs, network_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, require_picture, save_picture
from tnpolar.codes.circuit import is_affine
from tnpolar.comparison.cases import NETWORKS, cases_of, file_name
from tnpolar.comparison.rules import compare_rules
from tnpolar.comparison.schedules import compare_schedules
from tnpolar.comparison.sweeps import compare_sweeps
from tnpolar.planning.schedule import PLANNERS

_QUANTITIES = ("cost", "plan_seconds", "contract_seconds", "peak_bytes", "width", "writes")


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_codes(parser, usual_length=64, forms=network_specs.FORMS)
    add = parser.add_argument
    add(
        "--compare",
        choices=("planners", "sweeps", "rules"),
        default="planners",
        help="what to compare: planners on single networks, whole decoders (sweeps), or the "
        "rewrite rules (default: planners)",
    )
    add(
        "--bits",
        type=int,
        nargs="+",
        help="the inputs whose networks are planned (default: three, spread over each code)",
    )
    add(
        "--planners",
        nargs="+",
        metavar="PLANNER",
        help=f"the planners: {', '.join(PLANNERS)}, a saved schedule or path, or "
        "my_planner.py:name (default: all that are installed)",
    )
    add(
        "--networks",
        nargs="+",
        choices=NETWORKS,
        default=NETWORKS[:1],
        help="plan each network after simplifying, before, or both (default: simplified)",
    )
    add(
        "--sizes",
        nargs="+",
        help="the sizes of an einsum's indices: one number, or such as a=2 b=8 (default: 2)",
    )
    shared.add_channel_shape(parser)
    add(
        "--time-limit",
        type=float,
        default=30,
        help="the most seconds to plan or to contract one network (default: %(default)s)",
    )
    add(
        "--memory-limit",
        type=shared.count,
        default=MEMORY_LIMIT,
        help="the most bytes that a contraction may use (default: 2^31)",
    )
    add(
        "--search-time",
        type=float,
        help="let each random planner search for this many seconds (default: a fixed number of "
        "trials)",
    )
    add(
        "--seeds",
        type=shared.count,
        default=3,
        help="run each random planner with this many seeds (default: %(default)s)",
    )
    add("--save-paths", metavar="FOLDER", help="where to save the schedules")
    add("--replay", metavar="FOLDER", help="take the schedules from here instead of planning")
    add("--export", metavar="FOLDER", help="save the networks as OMEinsum's JSON, and do no more")
    add("--output", "-o", metavar="FILE", help="save the table: .csv or .json")
    add("--plot", metavar="FILE", help="plot against the length: .png, .svg or .pdf")
    add("--plot-time", metavar="FILE", help="plot against the time to plan")
    add(
        "--quantity",
        choices=_QUANTITIES,
        default="cost",
        help="the column to plot (default: %(default)s)",
    )
    shared.add_common(parser)


def run(options: Namespace) -> None:
    plots = {"length": options.plot, "plan_seconds": options.plot_time}
    for path in plots.values():
        require_picture(path)
    is_simple = options.compare == "sweeps" and options.quantity in ("cost", "width")
    if options.compare != "planners" and (options.plot_time or (options.plot and not is_simple)):
        raise ValueError("only --compare planners has that plot; leave out the plot, or --compare")
    if options.output:
        require_table_path(options.output)
    sources, sizes = network_specs.sources(options), network_specs.sizes(options.sizes)
    if options.export:
        return _export(options, sources, sizes)
    table = _table(options, sources, sizes)
    if options.json:
        print_json(table.rows)
    else:
        used = {name for row in table for name, value in row.items() if value is not None}
        print(Table([{name: row[name] for name in row if name in used} for row in table]))
    if options.output:
        table.save(options.output)
    for x, path in plots.items():
        if path:
            from tnpolar.drawing.plots import schedule_plots  # Loads matplotlib.

            save_picture(schedule_plots.schedules(table, quantity=options.quantity, x=x), path)
    return None


def _export(options: Namespace, sources: list[Any], sizes: Any) -> None:
    cases = cases_of(
        sources, options.bits, options.networks, sizes, options.seed, options.states, options.legs
    )
    Path(options.export).mkdir(parents=True, exist_ok=True)
    for case in cases:
        path = Path(options.export, file_name(case))
        case.network().save_shape(path)
        print(path)


def _table(options: Namespace, sources: list[Any], sizes: Any) -> Table:
    progress = not options.quiet
    planners = {spec: decoder_specs.planner_of(spec) for spec in options.planners or ()}
    if options.compare == "planners":
        names = "bits networks time_limit memory_limit search_time seed seeds save_paths replay"
        settings = {name: getattr(options, name) for name in names.split()}
        return compare_schedules(
            sources,
            planners or "all",
            **settings,
            sizes=sizes,
            states=options.states,
            legs=options.legs,
            progress=progress,
        )
    if options.states != 1 or options.legs != 1:
        name = "--states" if options.legs == 1 else "--legs"
        raise ValueError(f"{name} is for a comparison of planners")
    if not all(isinstance(source, code_specs.AnyCode) for source in sources):
        raise ValueError(
            f"--compare {options.compare} needs codes, and does not take a single network"
        )
    circuits = list(map(code_specs.circuit_of, sources))
    if options.compare == "rules":
        parts = [compare_rules(c, bit) for c in circuits for bit in options.bits or [None]]
    else:
        parts = []
        for circuit in circuits:
            trees = "all" if is_affine(circuit) and not planners else ()
            parts.append(
                compare_sweeps(
                    circuit, seed=options.seed, progress=progress, trees=trees, planners=planners
                )
            )
    return Table([row for part in parts for row in part])
