"""The docstrings, the README and the citation file keep up with the code."""

import functools
import inspect
import re
import tomllib

import pytest

import gaugempi
from tests.docs.pages import BLOCK, DOCS
from tests.support import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def public_objects():
    for name in gaugempi.__all__:
        found = getattr(gaugempi, name)
        yield pytest.param(found, id=name)
        for member, value in vars(found).items() if inspect.isclass(found) else ():
            # scikit-learn adds set_fit_request and the like.
            is_criterion = found is gaugempi.Criteria and not callable(value)
            if not (member.startswith("_") or member.endswith("_request") or is_criterion):
                yield pytest.param(value, id=f"{name}.{member}")


def section(docstring, title):
    """The entries of a NumPy-style section that have a description."""
    found = re.search(rf"^{title}\n-{{{len(title)}}}\n(.*?)(\n\n|\Z)", docstring, re.M | re.S)
    return re.findall(r"^\**(\w+).*\n    \S", found[1], re.M) if found else []


@pytest.mark.parametrize("public", list(public_objects()))
def test_docstrings_describe_every_parameter_and_result(public):
    assert public.__doc__, "It has no docstring of its own."
    docstring = inspect.cleandoc(public.__doc__)
    assert docstring.splitlines()[0].endswith(".")
    if isinstance(public, property | functools.cached_property) or public is gaugempi.InputError:
        return
    if public is gaugempi.Criteria:
        # Its parameters have a page of their own.
        return
    parameters = [name for name in inspect.signature(public).parameters if name != "self"]
    assert section(docstring, "Parameters") == parameters
    assert inspect.isclass(public) or section(docstring, "Returns")


def test_the_api_page_has_every_public_name():
    page = (DOCS / "api.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^::: gaugempi\.(\w+)$", page, re.M)) == sorted(gaugempi.__all__)


def test_the_readme_links_every_page():
    pages = {page.relative_to(ROOT).as_posix() for page in DOCS.rglob("*.md")}
    assert set(re.findall(r"\((docs/[\w/]+\.md)\)", README)) == pages


def test_the_readme_shows_the_job_of_its_picture():
    job = tomllib.loads((ROOT / "jobs/mnf2-field.toml").read_text(encoding="utf-8"))
    for name, table in tomllib.loads(BLOCK.search(README)[3]).items():
        assert table.items() <= job[name].items()


def test_the_citation_has_this_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {gaugempi.__version__}\n" in citation
