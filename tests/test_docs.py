"""The examples of the README, the docs and the notebooks run.

Blocks marked python, pycon and sh run in order. A python block that starts with `# NAME.py` is
also saved under that name. Blocks marked console take minutes, or need other machines.
"""

import doctest
import re
import shlex
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import tnpolar as tp
from tnpolar.cli.main import COMMANDS, main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_a_pages_examples_run_and_its_links_lead_somewhere(page):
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
        elif language == "sh":
            for line in block.replace("\\\n", "").splitlines():
                assert main(shlex.split(line, comments=True)[1:]) == 0, line
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", text):
        assert (page.parent / link).exists(), link


def test_every_public_name_and_command_is_in_the_docs():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    names = [
        *tp.__all__,
        *tp.plot.__all__,
        *tp.quantum.__all__,
        *(f"tnpolar {command}" for command in COMMANDS),
    ]
    assert [name for name in names if not re.search(rf"\b{name}\b", text)] == []


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.name)
def test_a_notebook_runs_and_shows_what_it_was_saved_with(path):
    def kinds(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        return [sorted(output.data) for output in outputs if "data" in output]

    saved, fresh = (nbformat.read(path, as_version=4) for _ in range(2))
    NotebookClient(fresh, timeout=300, kernel_name="python3").execute()
    assert kinds(fresh) == kinds(saved)
    assert path.stat().st_size < 400_000
