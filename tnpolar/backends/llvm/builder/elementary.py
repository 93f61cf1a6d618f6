"""exp and log on vectors. LLVM's own would call the C library once for each lane."""

import math

import numpy as np

from tnpolar.backends.llvm.builder.ir import REALS, Value, bits_of

# log 2 in two parts, the first so short that its multiples are exact.
LOG_2_HEAD, LOG_2_TAIL = 0.693359375, -2.1219444005469058e-4


def exp(x: Value) -> Value:
    """exp(x) for x <= 0."""
    info = np.finfo(f"float{bits_of(x.type)}")
    lowest, rounder = (info.minexp - 1) * math.log(2), 1.5 * 2.0**info.nmant
    clipped = x.max(lowest)  # There, `power` is 0.
    # Adding `rounder` leaves the nearest integer in the low bits.
    shifted = clipped * (1 / math.log(2)) + rounder
    whole = shifted - rounder
    rest = clipped - whole * LOG_2_HEAD - whole * LOG_2_TAIL
    taylor = [1 / math.factorial(n) for n in range(15)]
    series = _polynomial(rest, _economized(taylor, 0.35, 6 if info.bits == 32 else 12))
    power = ((shifted.as_integer() + (info.maxexp - 1)) << info.nmant).bits_as(x.type)
    return series * power


def power_of_two(exponent: Value) -> Value:
    """Of a whole number up to 0. It is 0 below the range of a float, and for NaN."""
    info = np.finfo(f"float{bits_of(exponent.type)}")
    rounder = 1.5 * 2.0**info.nmant
    biased = (exponent + (rounder + info.maxexp - 1)).max(rounder)
    return (biased.as_integer() << info.nmant).bits_as(exponent.type)


def log(x: Value, exponent: Value | None = None, factor: float = 1) -> Value:
    """factor * log(x * 2^exponent) for x >= 0, from a power of two and a number near 1."""
    info, bits = np.finfo(f"float{bits_of(x.type)}"), x.as_integer()
    centre = int(info.dtype.type(math.sqrt(0.5)).view(f"int{info.bits}"))
    power = (bits - centre).emit("ashr", bits.constant(info.nmant).raw)
    near_one = (bits - (power << info.nmant)).bits_as(x.type)
    ratio, terms = (near_one - 1) / (near_one + 1), 4 if info.bits == 32 else 10
    series = ratio * _polynomial(ratio * ratio, [factor * 2 / (2 * n + 1) for n in range(terms)])
    twos = power.emit("sitofp", x.type)
    return (twos if exponent is None else twos + exponent) * (factor * math.log(2)) + series


def log1p(x: Value) -> Value:
    """log(1 + x) = 2 artanh(x / (2 + x)) for x in [0, 1]."""
    ratio, terms = x / (x + 2), 6 if bits_of(x.type) == 32 else 17
    return ratio * _polynomial(ratio * ratio, [2 / (2 * n + 1) for n in range(terms)])


def log_add_exp(first: Value, second: Value) -> Value:
    """log(exp(first) + exp(second)), to the precision of the floats."""
    return first.max(second) + log1p(exp(-abs(first - second)))


def log1p_exp(x: Value) -> Value:
    """log(1 + exp(-x)) for x >= 0, to 1.2e-5, and 0 for NaN. The polynomial is a minimax fit."""
    decay = (x * (-1 / 21.5) + 1).max(0)
    for _ in range(3):
        decay = decay * decay
    fit = [0.0057489, 0.3414771, 0.6177388, 0.0496327, -0.5331924, 0.2117539]
    return decay * _polynomial(decay, fit)


def rough_log1p_exp(x: Value) -> Value:
    """The same to 0.013 and exact at 0, as the fourth power of a line that ends at 0."""
    line: Value = (x * -0.1571 + math.log(2) ** 0.25).max(0)
    return (line * line) * (line * line)


def sine_and_cosine(angle: Value) -> tuple[Value, Value]:
    """In float32, of 32-bit integers in which a whole turn is 2^32."""
    taylor = [(-1) ** (n // 2) * math.pi**n / math.factorial(n) for n in range(15)]
    odd = _economized([n % 2 * term for n, term in enumerate(taylor)], 0.5, 9)[1::2]
    even = _economized([(n + 1) % 2 * term for n, term in enumerate(taylor)], 0.5, 8)[::2]
    # What |angle| lacks to a right angle, in units of pi. That exchanges its sine and cosine.
    rest = abs(angle.converted(REALS[32])) * -(2.0**-31) + 0.5
    sine = _polynomial(rest * rest, even).as_integer() ^ angle & -(2**31)
    return sine.bits_as(rest.type), rest * _polynomial(rest * rest, odd)


def _economized(taylor: list[float], reach: float, degree: int) -> list[float]:
    """A shorter series that is about as good up to `reach`, by way of Chebyshev's."""
    series = np.polynomial.Polynomial(taylor).convert([-reach, reach], np.polynomial.Chebyshev)
    return [taylor[0], *series.cutdeg(degree).convert(kind=np.polynomial.Polynomial).coef[1:]]


def _polynomial(x: Value, coefficients: list[float]) -> Value:
    total = x.constant(coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        total = total * x + coefficient
    return total
