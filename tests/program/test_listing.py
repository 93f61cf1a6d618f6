import itertools
import re

import numpy as np
import pytest

import tnpolar as tp
from tests import brute, zoo
from tests.program.build import program_of


def by_hand(listing, llr):
    """Runs a binary linear SC listing from its text alone, as a student would."""
    tables = {("W", j): {(0,): np.exp(each), (1,): 1.0} for j, each in enumerate(llr)}
    sums = {}

    def value(expression, names):
        terms = re.findall(r"S\d+\[[^]]*\]|\w+", expression)
        return sum(names.get(term, sums.get(key(term, names), 0)) for term in terms) % 2

    def key(term, names):
        name, _, inside = term.rstrip("]").partition("[")
        return name, *(eval(each, {}, names) for each in inside.split(",") if each)

    def entry(name, arguments, names):
        words = [
            [0, 1] if each == "*" else [value(each, names)]
            for each in arguments.split(", ")
            if each
        ]
        return sum(tables[key(name, names)][word] for word in itertools.product(*words))

    for verb, text, count in re.findall(
        r"^  (\w+) +(.*?)(?:  for b < (\d+))?$", listing, re.MULTILINE
    ):
        left, _, right = text.partition(" += " if verb == "update" else " = ")
        for b in range(int(count or 1)):
            if verb == "update":
                sums[key(left, {"b": b})] = value(f"{left}+{right}", {"b": b})
            elif verb == "commit":
                sums[left,] = int(tables["P",][1,] > tables["P",][0,])
            elif verb == "collect":
                return [sums[name,] for name in right.split(", ")]
            elif verb != "shortcut":
                name, own = left.rstrip(")").split("(")
                own, summed = (
                    re.findall(r"\w+", own),
                    re.findall(r"\w+", "".join(re.findall("over (.*) of", right))),
                )
                table = dict.fromkeys(itertools.product([0, 1], repeat=len(own)), 0.0)
                for word in itertools.product([0, 1], repeat=len(own + summed)):
                    names = dict(zip(own + summed, word, strict=True)) | {"b": b}
                    factors = re.findall(r"([TW]\d*(?:\[[^]]*\])?)\((.*?)\)", right)
                    table[word[: len(own)]] += np.prod([entry(*each, names) for each in factors])
                tables[key(name, {"b": b})] = table
    return None


@pytest.mark.parametrize("name", ["polar-8", "convolutional-8", "periodic-8", "breadth-3"])
def test_the_listing_alone_is_enough_to_decode(name):
    circuit = zoo.CIRCUITS[name]
    code = tp.Code(circuit, frozen=[0, 2])
    listing = str(program_of(code))
    for llr in np.random.default_rng(0).normal(0, 2, (5, circuit.length)):
        assert by_hand(listing, llr) == brute.decide(code, brute.as_logs(llr))[0]


def test_a_long_program_prints_in_brief_and_any_part_in_full():
    program = program_of(tp.Code(tp.convolutional_polar(4096), range(2048, 4096)))
    assert len(str(program).splitlines()) < 45
    assert "to_text" in str(program)
    assert re.findall(r"^input (\d+)", program.to_text(3000, 3002), re.MULTILINE) == [
        "3000",
        "3001",
    ]
    with pytest.raises(ValueError, match="stop"):
        program.to_text(5, 5)


def test_the_products_are_those_of_the_textbook():
    """With nothing frozen, each of the 12 gates takes 4 products."""
    assert "products: 48\n" in str(program_of(tp.Code(tp.polar(8), frozen=[])))


def test_a_decoder_without_a_sweep_says_that_it_has_no_program():
    with pytest.raises(ValueError, match="no program"):
        _ = tp.SCDecoder(tp.Code(zoo.OTHER["free"], [5])).program
