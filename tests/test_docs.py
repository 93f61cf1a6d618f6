"""The examples of the README, the docs and the notebooks run.

Blocks marked python, pycon and sh run in order. A python block that starts with `# NAME.py` is
also saved under that name, as is a C block that starts with `/* NAME.c */`.
Blocks marked console take minutes, or need other machines.
"""

import base64
import doctest
import io
import re
import shlex
from argparse import SUPPRESS
from pathlib import Path

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from PIL import Image

from tests import exported
from tests.released.interface import public_names
from tnpolar.cli.main import COMMANDS, main
from tnpolar.cli.parsing import CommandLine

ROOT = Path(__file__).parents[1]
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def run_command(program, *arguments):
    if program == "tnpolar":
        assert main(arguments) == 0, arguments
    else:
        exported.run(exported.compiler(program) if program == "cc" else program, *arguments)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page, request):
    if page.name != "your-own-code.md":  # That one simulates more than it compiles.
        request.getfixturevalue("_quick_compiling")
    text, names = page.read_text(encoding="utf-8"), {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if language == "python":
            if saved := re.match(r"# (\w+\.py)\n", block):
                Path(saved[1]).write_text(block, encoding="utf-8")
            exec(block, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            runner = doctest.DocTestRunner(
                optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            )
            assert not runner.run(example, clear_globs=False).failed
            names = example.globs
        elif language == "c" and (saved := re.match(r"/\* (\w+\.c) \*/\n", block)):
            Path(saved[1]).write_text(block, encoding="utf-8")
        elif language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                run_command(*shlex.split(line, comments=True))
    prose = re.sub(r"^```.*?^```|`.*?`", "", text, flags=re.MULTILINE | re.DOTALL)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", prose):
        assert (page.parent / link).exists(), link


def test_every_command_is_in_the_manual_and_every_public_name_in_the_reference():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [command for command in COMMANDS if f"tnpolar {command}" not in text] == []
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`tp\.([\w.]+)`", reference)) == {*public_names(), "__version__"}


@pytest.mark.parametrize("page", PAGES[1:], ids=lambda path: path.name)
def test_a_page_is_in_the_menu_and_begins_with_its_purpose_and_an_example(page):
    assert f"](docs/{page.name})" in (ROOT / "README.md").read_text(encoding="utf-8")
    if page.name not in ("gallery.md", "glossary.md"):
        _, purpose, rest = page.read_text(encoding="utf-8").split("\n\n", 2)
        assert purpose.startswith("This page ")
        assert "```" in "".join(rest.split("\n## ")[:2])


@pytest.mark.parametrize("command", COMMANDS)
def test_a_commands_help_says_what_each_option_is_and_has_an_example(command):
    command_line = CommandLine(COMMANDS)
    example = COMMANDS[command].__doc__.partition("Example: tnpolar ")[2]
    assert command_line.parse(shlex.split(example)).command == command
    for action in command_line._parsers[command]._actions:
        assert action.help == SUPPRESS or re.match(r"[a-zA-Z]", action.help), action.dest


def without_times(table):
    header, *rows = (re.findall("<td>(.*?)</td>", row) for row in table.split("</tr>")[:-1])
    kept = [column for column, name in enumerate(header) if "second" not in name]
    return "\n".join(" ".join(row[column] for column in kept) for row in [header, *rows])


def shown(notebook):
    """The text and the pictures of all its outputs."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    data = [output.get("data") or {"text/plain": output.text} for output in outputs]
    texts = [
        without_times(each["text/html"]) if "text/html" in each else each["text/plain"]
        for each in data
        if "image/png" not in each
    ]
    return "\n".join(texts), [each["image/png"] for each in data if "image/png" in each]


def ink(picture):
    """How dark a picture is in each cell of a coarse grid. Fonts and margins hardly change that."""
    with Image.open(io.BytesIO(base64.b64decode(picture))) as image:
        return 1 - np.array(image.convert("L").resize((4, 4), Image.Resampling.BOX)) / 255


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.name)
def test_a_notebook_runs_and_shows_what_it_was_saved_with(path):
    """Numbers may differ a little, as another processor rounds in another way."""
    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=300, kernel_name="python3").execute()
    (old_text, old_pictures), (new_text, new_pictures) = shown(saved), shown(fresh)
    assert NUMBER.sub(" 0 ", new_text).split() == NUMBER.sub(" 0 ", old_text).split()
    old, new = (
        [float(each.replace(",", "")) for each in NUMBER.findall(text)]
        for text in (old_text, new_text)
    )
    assert new == pytest.approx(old, rel=0.1, abs=1e-9)
    for before, after in zip(old_pictures, new_pictures, strict=True):
        assert abs(ink(after) - ink(before)).sum() < 0.25 * ink(before).sum()
    assert path.stat().st_size < 400_000
