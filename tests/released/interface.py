"""The public interface as plain data, and what a later one may not do to an earlier one."""

import argparse
import inspect
from importlib import import_module

import tnpolar as tp
from tnpolar.cli.main import COMMANDS

_PROTOCOLS = ["__add__", "__call__", "__getitem__", "__iter__", "__len__", "_repr_html_"]
_PROTOCOLS += ["_repr_png_"]
_PLAIN = (bool, int, float, str, type(None))


def examples():
    """A value of each class that a public call returns, so that its attributes can be listed."""
    circuit, channel = tp.convolutional_polar(8), tp.BEC(0.4)
    code, llr = tp.Code(circuit, [5, 6, 7]), [1.0] * 8
    raw, graphs = tp.decoder_network(circuit, llr, [0] * 3), []
    small = tp.simplify(raw, [lambda tensor, graph: graphs.append(graph), *tp.RULES])
    lists, erasures = tp.ListDecoder(code), tp.ErasureDecoder(code)
    bursts = tp.GilbertElliott(0.1, 0.2, 0, 0.5)
    quantum, noise = tp.quantum.CSSCode(tp.polar(4), [0], [3]), tp.quantum.Pauli(x=0.1)
    return [
        *(circuit, circuit.levels[0], circuit.levels[0].rows[0], tp.CNOT, code, tp.CRC("CRC6")),
        *(channel, tp.BSC(0.1), tp.AWGN(1), tp.QaryErasure(0.1, 3), tp.QarySymmetric(0.1, 3)),
        *(tp.DMC([[1, 0], [0, 1]]), tp.SCDecoder(code), lists, erasures),
        *(lists.program, tp.plan_sweep(circuit).to_network(llr)),
        *(lists.decode_soft(llr), lists.trace(llr), tp.diagnose(erasures, channel, 10)),
        *(lists.decode_list(llr), erasures.solve(llr), tp.Tally(1, 0, 0, 1)),
        *(raw, *raw.tensors, tp.Tensor([1], "a"), small.rewrites[0], graphs[0]),
        next(tensor.site for tensor in raw.tensors if tensor.kind == "gate"),
        *(tp.plan(small), tp.BottomUp(), tp.plan_sweep(circuit), tp.summarize(circuit)),
        *(tp.bit_channels(circuit, channel), tp.fer_bounds([0.5]), tp.compare_rules(circuit)),
        tp.fit_error_exponent([2, 4], [0.1, 0.01]),
        tp.search(4, 0.5, channel, trials=1)[0],
        *(tp.Rayleigh(1), bursts, tp.ISI([1, -1], 1), tp.FiniteStateChannel(bursts.law)),
        *(tp.Estimate(0.5, 0.1), tp.low_weights(code), tp.analyze_kernel(tp.CNOT)),
        tp.estimate_fer(erasures, channel, relative_error=1),
        tp.Found(code, 1.0, tp.Tally(1, 0, 0, 1)),
        *(quantum, quantum.distances(), noise, tp.quantum.Decoder(quantum, noise)),
    ]


def public_names():
    modules = {"": tp, "plot.": tp.plot, "quantum.": tp.quantum}
    found = {
        prefix + name: getattr(module, name)
        for prefix, module in modules.items()
        for name in module.__all__
    }
    return {name: value for name, value in found.items() if not inspect.ismodule(value)}


def describe():
    names = {name: _member(value) for name, value in public_names().items()}
    classes = {}
    for value in examples():
        kind = type(value)
        public = [name for name in dir(value) if name[0] != "_" or name in _PROTOCOLS]
        classes[kind.__name__] = {
            "module": kind.__module__,
            "fields": list(getattr(kind, "_fields", [])),
            "attributes": {name: _attribute(value, name) for name in public},
        }
    return {
        "names": names,
        "classes": classes,
        "commands": {name: _flags(module) for name, module in COMMANDS.items()},
    }


def breaks(old, new):
    """A line for each thing that `old` offers and `new` does not."""
    yield from _member_breaks("tnpolar", old["names"], new["names"])
    for name, was in old["classes"].items():
        now = new["classes"].get(name, {"fields": [], "attributes": {}})
        if not hasattr(import_module(was["module"]), name):
            yield f"{name} is gone from {was['module']}, where pickles look for it"
        if was["fields"] != now["fields"]:
            yield f"{name} no longer unpacks as {was['fields']}"
        yield from _member_breaks(name, was["attributes"], now["attributes"])
    for command, flags in old["commands"].items():
        for flag, was in flags.items():
            now = new["commands"].get(command, {}).get(flag)
            if now is None or not _flag_keeps(was, now):
                yield f"tnpolar {command} {flag} was {was}, and is {now}"
        for flag, now in new["commands"].get(command, {}).items():
            if flag not in flags and now["required"]:
                yield f"tnpolar {command} now needs {flag}"


def _attribute(value, name):
    """A property is not called, as one may refuse or take long."""
    if isinstance(getattr(type(value), name, None), property):
        return None
    return _member(getattr(value, name))


def _member(value):
    """The parameters of a function or class as [name, kind, default], or None for a value."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    return [
        [each.name, each.kind.name, _default(each)]
        for each in inspect.signature(value).parameters.values()
        if not each.name.startswith("_")
    ]


def _default(parameter):
    if parameter.default is parameter.empty:
        return "optional" if parameter.kind.name.startswith("VAR") else "required"
    return repr(parameter.default) if isinstance(parameter.default, _PLAIN) else "optional"


def _member_breaks(owner, old, new):
    for name, parameters in old.items():
        if name not in new:
            yield f"{owner}.{name} is gone"
        elif parameters is not None and not _parameters_keep(parameters, new[name]):
            yield f"{owner}.{name} took {parameters}, and takes {new[name]}"


def _parameters_keep(old, new):
    if new is None:
        return False
    positional = [[p[0] for p in each if "POSITIONAL" in p[1]] for each in (old, new)]
    defaults = {name: default for name, _, default in new}
    return (
        positional[0] == positional[1][: len(positional[0])]
        and all(name in defaults and was in ("required", defaults[name]) for name, _, was in old)
        and all(now != "required" or name in [p[0] for p in old] for name, now in defaults.items())
    )


def _flags(module):
    parser = argparse.ArgumentParser()
    module.add_arguments(parser)
    positional = [action for action in parser._actions if not action.option_strings]
    return {
        name: {
            "values": action.nargs,
            "required": action.required,
            "choices": action.choices and list(action.choices),
        }
        for action in parser._actions
        for name in action.option_strings or [f"argument {positional.index(action)}"]
    }


def _flag_keeps(old, new):
    choices_stay = new["choices"] is None or set(old["choices"] or [None]) <= set(new["choices"])
    return old["values"] == new["values"] and new["required"] <= old["required"] and choices_stay
