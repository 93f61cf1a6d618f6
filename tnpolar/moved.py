"""Where released classes and functions used to be. Pickles name those modules."""

import sys
from importlib import import_module
from types import ModuleType

# The home of a module that was split, and whose names in pickles are all public.
_PUBLIC = ""
_MOVED = {
    "analysis.compare_decoding": _PUBLIC,
    "comparison.decoding": _PUBLIC,
    "analysis.compare_schedules": "comparison.schedules",
    "analysis.design": "construction.design",
    "analysis.search": "finding.regular",
    "construction.search": "finding.regular",
    "drawing.analysis_plots": "drawing.plots.analysis_plots",
    "drawing.explorer": "drawing.pages.explorer",
    "drawing.schedule_plots": "drawing.plots.schedule_plots",
    "drawing.waterfall": "drawing.plots.waterfall",
    "planning.cones": "sweep.gates.cones",
    "planning.step": "sweep.step",
    "planning.summary": "sweep.summary",
    "planning.sweep": "sweep.sweep",
    "planning.timeline": "sweep.timeline",
}
# The parts of a pickled sweep of release 35b2a47. It is planned anew, so they are only read past.
_RETIRED = ("Cone", "Feed", "Stage", "Step", "Timeline", "Use")


class _Retired:
    pass


class _Forward(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        home = _MOVED[self.__name__.removeprefix("tnpolar.")]
        if name in _RETIRED:
            return _Retired
        return getattr(import_module("tnpolar" if home == _PUBLIC else f"tnpolar.{home}"), name)


sys.modules.update({f"tnpolar.{old}": _Forward(f"tnpolar.{old}") for old in _MOVED})
