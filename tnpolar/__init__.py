"""Tensor-network decoders for polar, convolutional polar and branching-MERA codes."""

from importlib import import_module
from typing import TYPE_CHECKING

from tnpolar import moved as moved
from tnpolar import quantum
from tnpolar.analysis.approximation import normal_approximation
from tnpolar.analysis.bit_channels import BitChannels, bit_channels
from tnpolar.analysis.bounds import (
    Bounds,
    ErrorExponent,
    fer_bounds,
    fit_error_exponent,
    fit_scaling_exponent,
    unpolarized_fraction,
)
from tnpolar.analysis.distances import LowWeights, low_weights
from tnpolar.analysis.erasure import erasure_probabilities
from tnpolar.analysis.kernel import KernelFigures, analyze_kernel
from tnpolar.analysis.list_size import estimate_list_size
from tnpolar.analysis.zero_word import zero_word_probabilities
from tnpolar.base.pictures import Diagram
from tnpolar.base.table import Table
from tnpolar.channels.channel import Channel
from tnpolar.channels.discrete import BEC, BSC, DMC, QaryErasure, QarySymmetric
from tnpolar.channels.finite_state import FiniteStateChannel, GilbertElliott
from tnpolar.channels.gaussian import AWGN, Rayleigh
from tnpolar.channels.interference import ISI
from tnpolar.channels.memory import Estimate
from tnpolar.channels.qam import QAM
from tnpolar.codes.circuit import Circuit, branching_mera
from tnpolar.codes.code import Code, pac_code
from tnpolar.codes.crc import CRC
from tnpolar.codes.families import convolutional_polar, depth_breadth, polar
from tnpolar.codes.gate import CNOT, SWAP, Gate
from tnpolar.codes.level import Level, Row
from tnpolar.codes.reliability import read_reliability
from tnpolar.comparison.codes import compare_codes
from tnpolar.comparison.rules import compare_rules
from tnpolar.comparison.schedules import compare_schedules
from tnpolar.comparison.sweeps import compare_sweeps
from tnpolar.construction.design import design
from tnpolar.construction.nr import nr_code
from tnpolar.decoding.code_network import CodeNetwork, code_network
from tnpolar.decoding.decoder import Decoder
from tnpolar.decoding.erasures import ErasureDecoder, Solution
from tnpolar.decoding.exact import bit_llrs
from tnpolar.decoding.lists import DecodedList, ListDecoder
from tnpolar.decoding.sc import SCDecoder
from tnpolar.decoding.trace import Trace
from tnpolar.drawing.pages.explorer import explore
from tnpolar.finding.catalogue import catalogue
from tnpolar.finding.find import Found, find_codes
from tnpolar.finding.regular import Candidate, search
from tnpolar.network.build import decoder_network
from tnpolar.network.foreign import as_network
from tnpolar.network.network import HasPath, TensorNetwork
from tnpolar.network.rewrite import Graph, Rewrite
from tnpolar.network.rules import RULES
from tnpolar.network.simplify import simplify
from tnpolar.network.tensor import Tensor
from tnpolar.planning.optimizer import BottomUp
from tnpolar.planning.schedule import Schedule, plan
from tnpolar.program.program import Program
from tnpolar.program.soft_output import SoftOutput
from tnpolar.quantum.files import load
from tnpolar.simulation.curves import simulate_curves
from tnpolar.simulation.diagnosis import Diagnosis, diagnose
from tnpolar.simulation.estimate import estimate_fer
from tnpolar.simulation.fer_estimate import FEREstimate
from tnpolar.simulation.results import merge_results, read_results
from tnpolar.simulation.simulate import simulate
from tnpolar.simulation.study import paper_study
from tnpolar.simulation.tally import Tally
from tnpolar.sweep.network import SweepNetwork
from tnpolar.sweep.summary import Summary, summarize
from tnpolar.sweep.sweep import Sweep, plan_sweep

if TYPE_CHECKING:
    from tnpolar import plot as plot
else:

    def __getattr__(name: str) -> object:
        """`plot` loads matplotlib, so it is imported at its first use."""
        if name != "plot":
            raise AttributeError(f"module 'tnpolar' has no attribute {name!r}")
        return import_module("tnpolar.plot")


__version__ = "0.2.0"
__all__ = [
    "AWGN",
    "BEC",
    "BSC",
    "CNOT",
    "CRC",
    "DMC",
    "ISI",
    "QAM",
    "RULES",
    "SWAP",
    "BitChannels",
    "BottomUp",
    "Bounds",
    "Candidate",
    "Channel",
    "Circuit",
    "Code",
    "CodeNetwork",
    "DecodedList",
    "Decoder",
    "Diagnosis",
    "Diagram",
    "ErasureDecoder",
    "ErrorExponent",
    "Estimate",
    "FEREstimate",
    "FiniteStateChannel",
    "Found",
    "Gate",
    "GilbertElliott",
    "Graph",
    "HasPath",
    "KernelFigures",
    "Level",
    "ListDecoder",
    "LowWeights",
    "Program",
    "QaryErasure",
    "QarySymmetric",
    "Rayleigh",
    "Rewrite",
    "Row",
    "SCDecoder",
    "Schedule",
    "SoftOutput",
    "Solution",
    "Summary",
    "Sweep",
    "SweepNetwork",
    "Table",
    "Tally",
    "Tensor",
    "TensorNetwork",
    "Trace",
    "analyze_kernel",
    "as_network",
    "bit_channels",
    "bit_llrs",
    "branching_mera",
    "catalogue",
    "code_network",
    "compare_codes",
    "compare_rules",
    "compare_schedules",
    "compare_sweeps",
    "convolutional_polar",
    "decoder_network",
    "depth_breadth",
    "design",
    "diagnose",
    "erasure_probabilities",
    "estimate_fer",
    "estimate_list_size",
    "explore",
    "fer_bounds",
    "find_codes",
    "fit_error_exponent",
    "fit_scaling_exponent",
    "load",
    "low_weights",
    "merge_results",
    "normal_approximation",
    "nr_code",
    "pac_code",
    "paper_study",
    "plan",
    "plan_sweep",
    "polar",
    "quantum",
    "read_reliability",
    "read_results",
    "search",
    "simplify",
    "simulate",
    "simulate_curves",
    "summarize",
    "unpolarized_fraction",
    "zero_word_probabilities",
]
