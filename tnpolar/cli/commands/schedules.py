"""Compare contraction planners, whole decodes, or the rewrite rules."""

from argparse import ArgumentParser, Namespace

from tnpolar.base.limits import MEMORY_LIMIT
from tnpolar.base.table import Table, require_table_path
from tnpolar.cli import code_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json, require_picture, save_picture
from tnpolar.cli.scripts import load_name
from tnpolar.codes.circuit import Circuit
from tnpolar.comparison.decoding import compare_rules, compare_sweeps
from tnpolar.comparison.schedules import NETWORKS, compare_schedules
from tnpolar.planning.schedule import PLANNERS

_QUANTITIES = ("cost", "plan_seconds", "contract_seconds", "peak_bytes", "width")


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_codes(parser, usual_length=64)
    add = parser.add_argument
    add("--compare", choices=("planners", "sweeps", "rules"), default="planners", help="(planners)")
    add("--bits", type=int, nargs="+", help="the inputs (three, spread over each code)")
    names = f"{', '.join(PLANNERS)}, a saved schedule, or my_planner.py:name (the named ones)"
    add("--planners", nargs="+", default=PLANNERS, metavar="PLANNER", help=names)
    add("--networks", nargs="+", choices=NETWORKS, default=NETWORKS[:1], help="(simplified)")
    add("--time-limit", type=float, default=30, help="seconds to plan or contract (%(default)s)")
    add("--memory-limit", type=shared.count, default=MEMORY_LIMIT, help="bytes to contract (2^31)")
    add("--search-time", type=float, help="seconds for the planners that sample (32 trials)")
    add("--save-paths", metavar="FOLDER", help="where to save the schedules")
    add("--replay", metavar="FOLDER", help="take the schedules from here instead of planning")
    add("--output", "-o", metavar="FILE", help="save the table: .csv or .json")
    add("--plot", metavar="FILE", help="plot against the length: .png, .svg or .pdf")
    add("--quantity", choices=_QUANTITIES, default="cost", help="what to plot (%(default)s)")
    shared.add_common(parser)


def run(options: Namespace) -> None:
    require_picture(options.plot)
    if options.plot and options.compare != "planners":
        raise ValueError("--plot draws a comparison of planners; leave out one of the two")
    if options.output:
        require_table_path(options.output)
    table = _table(options, [code_specs.circuit_of(found) for found in shared.all_given(options)])
    if options.json:
        print_json(table.rows)
    else:
        print(table)
    if options.output:
        table.save(options.output)
    if options.plot:
        from tnpolar.drawing.plots import schedule_plots  # Loads matplotlib.

        save_picture(schedule_plots.schedules(table, quantity=options.quantity), options.plot)


def _table(options: Namespace, circuits: list[Circuit]) -> Table:
    if options.compare == "sweeps":
        parts = [compare_sweeps(c, seed=options.seed, progress=not options.quiet) for c in circuits]
    elif options.compare == "rules":
        parts = [compare_rules(c, bit) for c in circuits for bit in options.bits or [None]]
    else:
        planners = {spec: load_name(spec) if ".py:" in spec else spec for spec in options.planners}
        names = "bits networks time_limit memory_limit search_time seed save_paths replay"
        settings = {name: getattr(options, name) for name in names.split()}
        parts = [compare_schedules(circuits, planners, **settings, progress=not options.quiet)]
    return Table([row for part in parts for row in part])
