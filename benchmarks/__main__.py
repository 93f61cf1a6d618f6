"""Prints the figures of the docs. Speeds are measured beside an earlier commit, in the same run."""

import os
from argparse import ArgumentParser
from importlib import import_module

from benchmarks.turns import RELEASE

COMPARED = ("speed", "circuits", "waiting", "starting", "designs")
NAMES = (
    *COMPARED,
    *(
        "awkward",
        "scaling",
        "simulation",
        "pictures",
        "practice",
        "matrices",
        "memory",
        "qam",
        "quantum",
        "schedules",
        "trees",
        "interpreter",
        "lists",
        "export",
        "confidence",
        "soft",
        "rare",
        "adaptive",
        "stand_ins",
        "costs",
        "find",
        "catalogue",
        "contest",
    ),
)

parser = ArgumentParser("python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
parser.add_argument("--against", default=RELEASE, metavar="COMMIT")
options = parser.parse_args()
if unknown := set(options.names) - set(NAMES):
    parser.error(f"{min(unknown)} is no benchmark; choose from {', '.join(NAMES)}")
os.environ["TNPOLAR_CACHE"] = ""  # No time may depend on what an earlier run has left.
for name in options.names or (*COMPARED, "schedules"):
    print(f"\n## {name}", flush=True)
    import_module(f"benchmarks.{name}").main(*[options.against] * (name in COMPARED))
