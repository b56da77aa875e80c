"""The examples in the README and the tutorial run, and show what they say."""

import doctest
import json
import re
import shlex
import shutil
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import takens

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.M | re.S)
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def commands_in(language, text):
    """Each call of takens, with the output that it is said to give."""
    if language == "sh":
        return [(line, "...") for line in text.splitlines() if line.startswith("takens ")]
    return [part.partition("\n")[::2] for part in re.split(r"^\$ ", text, flags=re.M)[1:]]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/tables.md"])
@pytest.mark.slow
def test_examples(page, root, command, tmp_path):
    shutil.copytree(root / "examples", tmp_path / "examples")
    names, runner = {}, doctest.DocTestRunner(optionflags=LOOSELY)
    for language, text in BLOCK.findall((root / page).read_text("utf-8")):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page, page, 0)
            assert runner.run(test, clear_globs=False).failed == 0
            names = test.globs
            continue
        for line, shown in commands_in(language, text):
            finished = command(*shlex.split(line)[1:])
            assert finished.status == 0, finished.err
            assert doctest.OutputChecker().check_output(shown, finished.out, LOOSELY), finished.out
    plt.close("all")
    assert runner.tries > 0


def test_links_lead_somewhere(root):
    for page in [root / "README.md", *root.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_public_name_is_in_the_reference(root):
    page = (root / "docs" / "python.md").read_text("utf-8")
    names = [*takens.__all__, *takens.plots.__all__, *takens.systems.__all__]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", page)] == []


@pytest.mark.slow
def test_the_new_measure_is_one_file_and_one_entry(root, example, tmp_path):
    blocks = BLOCK.findall((root / "docs" / "architecture.md").read_text("utf-8"))
    file, entry = (text for language, text in blocks if language == "python")
    package = shutil.copytree(root / "src" / "takens", tmp_path / "takens")
    (package / "dynamics" / "indices" / "crossings.py").write_text(file)
    table = package / "analysis" / "measures.py"
    table.write_text(table.read_text("utf-8").replace("_TABLE = (", f"_TABLE = ({entry},"), "utf-8")

    def run(*words):
        line = [sys.executable, "-m", "takens", *words]
        return subprocess.run(line, cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    x = takens.read(example).values[:, 0]
    expected = np.mean(np.diff(x > x.mean() + x.std(ddof=1)))
    found = json.loads(run("crossings", example, "--level=1", "--json", "--plot=rate.png"))
    assert found["rate"] == pytest.approx(expected, rel=0.02)
    run("batch", example, "--crossings", "--set=crossings.level=1", "--workers=1", "-o", "out")
    assert pd.read_csv(tmp_path / "out" / "summary.csv")["crossing_rate"][0] == pytest.approx(
        found["rate"]
    )
    assert "How often does it cross its mean? It crosses" in run("analyze", example, "-o", "a.html")
    assert 'id="crossings"' in (tmp_path / "a.html").read_text("utf-8")
