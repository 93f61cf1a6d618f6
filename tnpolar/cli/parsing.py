"""Reading the command line, with options in any place, and saying errors in its words."""

import re
from argparse import SUPPRESS, Action, ArgumentParser, HelpFormatter, Namespace
from collections.abc import Mapping, Sequence
from importlib import metadata
from textwrap import wrap
from types import ModuleType
from typing import Any, NoReturn

from tnpolar.cli import code_specs

# An option that does nothing, and so ends the list of the option before it.
_END_OF_LIST = "--end-of-list"


class _WholeWords(HelpFormatter):
    """Help that never breaks a line at a hyphen, as options and names of codes have those."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return wrap(" ".join(text.split()), width, break_on_hyphens=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return "\n".join(indent + line for line in self._split_lines(text, width))


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(formatter_class=_WholeWords, **settings)

    @property
    def options(self) -> Mapping[str, Action]:
        return self._option_string_actions

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


# What the library advises in Python, where the command line says it in quite another way.
_PHRASES = {
    "a QAM with joint=False": "the channel bicm:ORDER:DB",
    "leave out joint=True": "leave out --joint",
    "leave out circuit=": "leave out --circuit",
}


def with_its_phrases(message: str) -> str:
    for phrase, own in _PHRASES.items():
        message = message.replace(phrase, own)
    return message


class CommandLine:
    def __init__(self, commands: Mapping[str, ModuleType]) -> None:
        self._top = _Parser(
            prog="tnpolar",
            description="Design, decode and judge polar codes and other branching-MERA codes.",
            epilog="To begin, try: tnpolar report. Each command has its own --help.",
        )
        self._top.add_argument("--version", action="version", version=metadata.version("tnpolar"))
        listed = self._top.add_subparsers(dest="command", required=True, metavar="COMMAND")
        self._parsers: dict[str, _Parser] = {}
        self._options: Mapping[str, Action] = {}
        for name, module in commands.items():
            about, _, example = (module.__doc__ or "").partition("\n\n")
            parser = listed.add_parser(
                name, help=about, description=about, epilog=example, allow_abbrev=False
            )
            module.add_arguments(parser)
            parser.add_argument(_END_OF_LIST, action="store_true", help=SUPPRESS)
            self._parsers[name] = parser

    def parse(self, arguments: Sequence[str]) -> Namespace:
        words = list(arguments)
        command = next((word for word in words if word in self._parsers), None)
        if command is None or words[0] in ("-h", "--help", "--version"):
            return self._top.parse_args(words)
        if words[0] != command and not words[0].startswith("-"):
            return self._top.parse_args(words)  # Its error lists the commands.
        words.remove(command)
        parser = self._parsers[command]
        self._options = parser.options
        given = Namespace(command=command)
        # Before Python 3.12, intermixed parsing would drop "--", and hide defaults from the help.
        if {"--", "-h", "--help"} & set(words):
            return parser.parse_args(words, given)
        return parser.parse_intermixed_args(self._with_lists_ended(words), given)

    def in_its_words(self, message: str) -> str:
        """The library names Python's arguments. Here `pass first_index=1` becomes a flag."""

        def as_flag(match: re.Match[str]) -> str:
            name, value = match["name"].replace("_", "-"), match["value"]
            is_argument = "-" in name or (match["verb"] and value)
            if f"--{name}" not in self._options or not is_argument:
                return match[0]
            flag = f"--no-{name}" if value == "False" else f"--{name}"
            shown = "" if value in (None, "True", "False") else f" {value}"
            return f"{match['verb'] or ''}{flag}{shown}"

        message = with_its_phrases(message)
        argument = r"(?P<name>[a-z_]++)(?:=(?P<value>\w++))?+"
        return re.sub(rf"(?<!\S)(?P<verb>pass )?{argument}(?=[,;.]?(?:\s|$))", as_flag, message)

    def _with_lists_ended(self, words: list[str]) -> list[str]:
        """In `--length 8 16 polar`, the list of lengths ends where the name of a code begins."""
        ended: list[str] = []
        listing, values = None, 0
        for word in words:
            if word.startswith("-"):
                listing, values = self._options.get(word), 0
            elif listing is not None and listing.nargs == "+":
                values += 1
                if values > 1 and _is_code(word, listing):
                    ended.append(_END_OF_LIST)
                    listing = None
            ended.append(word)
        return ended


def _is_code(word: str, listing: Action) -> bool:
    if listing.type is int:
        return not word.isdecimal()
    if code_specs.is_named(word) or "->" in word:
        return True
    # A planner may be a file or a script too.
    return listing.dest != "planners" and code_specs.is_file(word)
