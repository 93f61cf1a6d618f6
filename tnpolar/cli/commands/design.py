"""Choose a code's information set, and save the code.

Example: tnpolar design polar --length 256 -k 128 --crc CRC11 -o code.json
"""

from argparse import ArgumentParser, BooleanOptionalAction, Namespace

import numpy as np

from tnpolar.base import checks
from tnpolar.base.arrays import Ints
from tnpolar.base.files import require_writable
from tnpolar.cli import matrix_specs
from tnpolar.cli import options as shared
from tnpolar.cli.output import print_json
from tnpolar.codes.circuit import Circuit
from tnpolar.codes.code import Code, crc_width, pac_code, title_of
from tnpolar.codes.crc import CRC
from tnpolar.codes.reliability import read_inputs, read_reliability
from tnpolar.construction.design import METHODS, design
from tnpolar.construction.lengths import PATTERNS


def add_arguments(parser: ArgumentParser) -> None:
    shared.add_setting(parser)
    shared.add_encoding(parser)
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--method",
        choices=METHODS,
        default=METHODS[0],
        help="how to choose the information set (default: %(default)s)",
    )
    source.add_argument(
        "--order",
        metavar="FILE",
        help="take a reliability order from this file: a list, or AFF3CT's .pc",
    )
    source.add_argument(
        "--frozen",
        metavar="FILE",
        help="take the frozen inputs from this file: a list, or a mask with 1 for each",
    )
    source.add_argument(
        "--info",
        metavar="FILE",
        help="take the information inputs from this file: a list, or a mask with 1 for each",
    )
    parser.add_argument(
        "--first-index",
        type=int,
        default=0,
        help="the number that the file gives the first input (default: 0)",
    )
    parser.add_argument(
        "--most-reliable-first",
        action=BooleanOptionalAction,
        help="whether the file of --order begins with the most reliable input",
    )
    parser.add_argument(
        "--frames",
        type=shared.count,
        help="the number of frames that a Monte Carlo design samples (default: a few thousand)",
    )
    parser.add_argument(
        "--pattern",
        choices=PATTERNS,
        default=PATTERNS[0],
        help="how --sent-length shortens, punctures or repeats (default: %(default)s)",
    )
    parser.add_argument(
        "--taps", metavar="BITS", help="make a PAC code with this convolution, such as 1011011"
    )
    parser.add_argument("--alist", metavar="FILE", help="where to save the parity-check matrix")
    parser.add_argument("--output", "-o", metavar="FILE", help="where to save the code")


def run(options: Namespace) -> None:
    if matrix_specs.is_matrix(options.code):
        raise ValueError("a matrix is a code already, with nothing to design; use tnpolar convert")
    setting = shared.Setting.of(options)
    circuit, k = setting.circuit, setting.k
    encoding = shared.encoding(options)
    for path in filter(None, [options.output, options.alist]):
        require_writable(path)
    is_shaped = setting.length != circuit.length or options.list_size > 1
    file = options.order or options.frozen or options.info
    if is_shaped and (file or options.taps):
        raise ValueError(
            "--sent-length and --list-size make their own design; leave out --order, --frozen, "
            "--info and --taps"
        )
    if options.taps is not None and (not options.taps or options.taps.strip("01")):
        raise ValueError(f"--taps must be bits, such as 1011011, not {options.taps!r}")
    if options.order:
        code = Code(circuit, _best_of_order(options, circuit, k, encoding.get("crc")), **encoding)
    elif file:
        inputs = read_inputs(file, circuit.length, options.first_index)
        info = np.delete(np.arange(circuit.length), inputs) if options.frozen else inputs
        code = Code(circuit, info, **encoding)
        if code.dimension != k and (options.dimension, options.rate) != (None, None):
            raise ValueError(f"{file} gives k = {code.dimension}, not {k}; leave out -k and --rate")
        k = code.dimension
    else:
        sampling = {"frames": options.frames, "seed": options.seed, "progress": not options.quiet}
        shape = {
            "length": setting.length,
            "pattern": options.pattern,
            "list_size": options.list_size,
        }
        code = design(circuit, k, setting.channel, options.method, **sampling, **shape, **encoding)
    if options.taps:
        code = pac_code(circuit, code.info, list(map(int, options.taps)), **encoding)
    if options.alist:
        code.save_alist(options.alist)
    if options.output:
        code.save(options.output)
    source = file or f"method {options.method}, {setting.channel_label}"
    if options.json:
        sizes = {"length": code.length, "dimension": k}
        print_json({"name": circuit.name, **sizes, "design": source, "info": code.info.tolist()})
        return
    print(f"{title_of(code)} ({code.length}, {k}); {source}")
    print(f"saved to {options.output}" if options.output else " ".join(map(str, code.info)))


def _best_of_order(options: Namespace, circuit: Circuit, k: int, crc: CRC | None) -> Ints:
    order = read_reliability(
        options.order,
        first_index=options.first_index,
        most_reliable_first=options.most_reliable_first,
    )
    if len(order) < circuit.length:
        raise ValueError(
            f"{options.order} orders {len(order)} inputs, not {circuit.length}; if it is a frozen "
            "set, give it with --frozen"
        )
    count = checks.integer(k + crc_width(crc, circuit), "k with the CRC", 0, circuit.length)
    return order[order < circuit.length][circuit.length - count :]
