"""A decoder's program, without the time that compiling the decoder takes."""

from tnpolar.codes.code import with_all_sent
from tnpolar.program import formats
from tnpolar.program.arithmetic import Arithmetic
from tnpolar.program.blueprint import Blueprint, Policy, routine_of
from tnpolar.program.program import Program
from tnpolar.program.settings import Settings


def program_of(code, rule="sum-product", size=1):
    policy = Policy.SC if size == 1 else Policy.LIST
    numbers = formats.PROBABILITIES_32 if rule == "sum-product" else formats.MIN_SUM_LOGS
    routine = routine_of(Blueprint(with_all_sent(code), policy, numbers))
    return Program(code, Settings(policy, Arithmetic(rule, "float", None), size), routine)
