"""Make a code from a matrix or from the 5G standard, estimate the list it needs, and save it.

Example: tnpolar convert parity-check:H.txt -o code.json
"""

from argparse import ArgumentParser, Namespace

from tnpolar.analysis.list_size import estimate_list_size
from tnpolar.base.files import require_writable
from tnpolar.cli import code_specs, matrix_specs
from tnpolar.cli.output import print_json
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code
from tnpolar.construction.embedding.from_matrix import USUAL_LISTS, list_advice
from tnpolar.quantum.code import CSSCode


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("code", help=f"the code: {matrix_specs.FORMS}, or {code_specs.NR_FORM}")
    add(
        "--circuit",
        help="the circuit to place the code on: a family, a saved file or my_code.py:name "
        "(default: polar or convolutional, whichever suits)",
    )
    add(
        "--length",
        "-n",
        type=int,
        help="the length of that family (default: the least power of two that fits)",
    )
    add("--keep-order", action="store_true", help="send position j on output j of the circuit")
    add("--output", "-o", metavar="FILE", help="where to save the code")
    add("--json", action="store_true", help="print JSON instead of text")


def run(options: Namespace) -> None:
    if options.output:
        require_writable(options.output)
    code = _code(options)
    is_matrix = matrix_specs.is_matrix(options.code)
    size = estimate_list_size(code) if is_matrix and isinstance(code, Code) else None
    if options.output:
        code.save(options.output)
    if options.json:
        sizes = {"length": code.length, "dimension": code.dimension}
        print_json({"name": code.circuit.name, **sizes, "estimated_list_size": size})
        return
    if isinstance(code, CSSCode):
        print(f"{code.circuit.name} [[{code.length}, {code.dimension}]]")
    else:
        print(
            f"{code.circuit.name} ({code.length}, {code.dimension}), on a circuit of "
            f"{code.circuit.length} wires with {len(code.dynamic)} dynamic frozen inputs"
        )
    if size is not None and size <= USUAL_LISTS:  # A larger one has had its warning.
        print(f"It {list_advice(size)}.")
    if options.output:
        print(f"saved to {options.output}")


def _code(options: Namespace) -> Code | CSSCode:
    if options.length and not options.circuit:
        raise ValueError("--length is the length of a family in --circuit; give --circuit too")
    code = matrix_specs.code_from(options.code, _circuit(options), reorder=not options.keep_order)
    if code is not None:
        return code
    found = code_specs.resolve_any(options.code, None, None, 2)
    if isinstance(found, Circuit):
        raise ValueError(f"{options.code} is a circuit; make a code of it with tnpolar design")
    if options.keep_order:
        raise ValueError(f"--keep-order is for a matrix: {matrix_specs.FORMS}")
    return found


def _circuit(options: Namespace) -> Circuit | None:
    if not options.circuit:
        return None
    usual = 1 << (matrix_specs.length_in(options.code) - 1).bit_length()
    return code_specs.circuit_of(code_specs.resolve(options.circuit, options.length, None, usual))
