"""`python -m paper` samples, trains with the paper's kernel and draws, all in paper.out."""

import subprocess
import sys
from pathlib import Path

from gaugempi.analysis.criteria import Criteria
from gaugempi.cli.batch import launcher_words
from gaugempi.job.load import load_job
from gaugempi.report.files import save_table
from gaugempi.report.rendering import save_figure
from gaugempi.results import wording
from gaugempi.results.file import read_results, strict
from gaugempi.stages.planning.plan import plan_job
from gaugempi.stages.training.study import Study
from gaugempi.stages.training.training_set import TrainingSet
from gaugempi.symmetry.monomials import monomial_count
from gaugempi.symmetry.point_groups import GOLDEN_RATIO
from paper import figures
from paper.ratios import unconstrained_ratios

JOBS, OUTPUT = Path(__file__).parent.parent / "jobs", Path("paper.out")
RANKS = {"td": "[1, 2, 3]", "td-wide": "[3]", "oh": "[4]", "th": "[4]", "ih": "[6]"}


def keys(name: str) -> list[str]:
    return ["svm.kernel=quadratic", f"features.ranks={RANKS[name]}"]


def run(name: str) -> None:
    job = [
        str(JOBS / f"{name}.toml"),
        f"--output={OUTPUT / name}",
        *(f"--set={k}" for k in keys(name)),
    ]
    program = [sys.executable, "-m", "gaugempi"]
    subprocess.run([*launcher_words(None), "-n", "2", *program, "run", *job], check=True)
    # A clean stop exits with 0 too.
    subprocess.run([*program, "status", *job], check=True, stdout=subprocess.DEVNULL)


def study_of(name: str) -> Study:
    job = load_job(JOBS / f"{name}.toml", keys(name), OUTPUT / name)
    return Study(TrainingSet.load(plan_job(job), Criteria()), 3)


def draw() -> None:
    narrow, wide = study_of("td"), study_of("td-wide")
    points = strict(
        {
            "samples": narrow.against_samples(),
            "t_disc": wide.against_t_disc(),
            "nu": narrow.against_nu(),
        }
    )
    drawn = {
        "overview": figures.overview(OUTPUT / "td"),
        "fig1-decision": figures.decision_functions(OUTPUT / "td"),
        "fig2-tetrahedral": figures.tetrahedral_matrix(OUTPUT / "td"),
        "fig3-cubic": figures.block_structures({"O_h": OUTPUT / "oh", "T_h": OUTPUT / "th"}),
        "fig4-samples": figures.against_samples(narrow, points["samples"]),
        "fig5-t-disc": figures.against_t_disc(wide, points["t_disc"]),
        "figS1-nu": figures.against_nu(points["nu"]),
        "icosahedral": figures.icosahedral(OUTPUT / "ih"),
    }
    for name, figure in drawn.items():
        save_figure(figure, OUTPUT / name)
    save_table([point for own in points.values() for point in own], OUTPUT / "studies.csv")
    sizes = [{"rank": n, "all": 9**n, "distinct": monomial_count(9, n)} for n in range(1, 7)]
    save_table(sizes, OUTPUT / "tableS1-dimensions.csv")


def main() -> None:
    for name in RANKS:
        run(name)
    draw()
    entry = read_results(OUTPUT / "ih")["ranks"]["6"]
    print(f"\nI_h has {len(entry['tensors'][0]['terms'])} terms.", *wording.remarks(entry))
    free = unconstrained_ratios(figures.top_model(OUTPUT / "ih").matrix)
    print("With no symmetry imposed:", ", ".join(f"{name} {x:.5f}" for name, x in free.items()))
    print(f"The golden ratio is {GOLDEN_RATIO:.6f}. See {OUTPUT}.")


if __name__ == "__main__":
    main()
