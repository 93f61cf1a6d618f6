"""Quantum CSS codes on any binary linear circuit. Classical decoders correct their errors."""

from tnpolar.quantum import splitting as _splitting  # noqa: F401  It registers itself.
from tnpolar.quantum.code import CSSCode, Distances
from tnpolar.quantum.construction import design
from tnpolar.quantum.curves import simulate_curves
from tnpolar.quantum.decoder import Decoder
from tnpolar.quantum.noise import Pauli

__all__ = ["CSSCode", "Decoder", "Distances", "Pauli", "design", "simulate_curves"]
