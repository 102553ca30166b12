"""The page of a report, which embeds its figures."""

import base64
from pathlib import Path

import jinja2

from gaugempi.job.job import to_toml
from gaugempi.report.phases import regime_colours
from gaugempi.results import ground_state, wording
from gaugempi.results.estimates import Entry
from gaugempi.results.transitions import paragraphs
from gaugempi.results.wave_vectors import wave_vector_sentences
from gaugempi.store import folder
from gaugempi.timing import duration


def write_page(output: Path, results: Entry, files: list[str]) -> None:
    """`files` are the figures and tables, by their paths inside `output`."""
    images = {
        Path(name).stem: base64.b64encode((output / name).read_bytes()).decode()
        for name in files
        if name.endswith(".png")
    }
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("gaugempi.report"), autoescape=True, trim_blocks=True
    )
    page = environment.get_template("report.html.j2").render(
        results=results,
        name=output.name,
        images=images,
        files=files,
        job=to_toml(results["job"]),
        wording=wording,
        duration=duration,
        transitions=paragraphs(results),
        colours=regime_colours(results["regimes"]),
        ground_state=ground_state.sentences(results),
        wave_vector_sentences=wave_vector_sentences,
        units=results.get("units", {}),
    )
    with folder.replacing(output / folder.REPORT) as draft:
        draft.write_text(page, encoding="utf-8", errors="replace")
