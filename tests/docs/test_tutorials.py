"""The tutorials run, print what they show, and reach their answers."""

import pytest

from gaugempi import load_output
from tests.docs.pages import TUTORIALS, follow, pictures
from tests.support import quick_first, read_results


def tetrahedral(folder):
    (transition,) = read_results(folder / "td.out")["transitions"]
    assert transition["t_c"]["value"] == pytest.approx(0.44, abs=0.02)


def magnet(folder):
    results = read_results(folder / "gamma.out")
    paramagnet, liquid, ordered = results["regimes"]
    assert not paramagnet["constraints"] and not liquid["orders"]
    assert len(liquid["constraints"]) == len(ordered["constraints"]) == 6
    (order,) = ordered["orders"]
    assert (order["rank"], order["magnetic_cell"], ordered["frozen"]) == (2, 6, True)
    assert 0.02 < ordered["range"]["temperature"][1] < 0.06


def snapshots(folder):
    results = read_results(folder / "rods.out")
    paramagnet, nematic = results["regimes"]
    assert 1.0 < results["transitions"][0]["t_c"]["value"] < 1.3
    assert nematic["range"]["temperature"] == [0.7, 1.0]
    assert paramagnet["range"]["temperature"] == [1.3, 2.0]


def cluster(folder):
    (transition,) = read_results(folder / "cubic.out")["transitions"]
    for name, known, largest_error in (("t_c", 1.4430, 0.03), ("nu", 0.711, 0.1)):
        found = transition[name]
        assert abs(found["value"] - known) < 3 * found["error"] < 3 * largest_error


def material(folder):
    paramagnet, ordered = read_results(folder / "MnF2.out")["regimes"]
    assert not paramagnet["orders"] and ordered["breaking"]["magnetic_group"] == "136.499"
    assert ordered["range"]["temperature"][1] < 51 and paramagnet["range"]["temperature"][0] > 46
    pattern = load_output(folder / "MnF2.out").neutrons(1)
    strongest = pattern["hkl"][pattern["intensity"].argmax()]
    assert sorted(abs(strongest)) == pytest.approx([0, 0, 1])


ANSWERS = {each.__name__: each for each in (tetrahedral, magnet, snapshots, cluster, material)}
SHORTER = {
    "tetrahedral": ["tempering.range=[0.36, 0.56]", "tempering.count=8", "sampling.samples=60"],
    "magnet": ["tempering.temperatures=[0.01, 0.025, 0.07, 0.09, 1, 2]"],
    "material": ["tempering.temperatures=[10, 20, 30, 70, 100]", "features.ranks=[1]"],
    "cluster": [
        *("finite_size.sizes=[4, 6, 12]", "tempering.range=[1.3, 1.6]", "tempering.count=10"),
        *("sampling.thermalization=200", "sampling.samples=2000", "sampling.interval=2"),
    ],
}
each_tutorial = pytest.mark.parametrize("page", TUTORIALS, ids=lambda page: page.stem)


@pytest.mark.parametrize(
    "page",
    quick_first(3, sorted(TUTORIALS, key=lambda page: page.stem in ("snapshots", "cluster"))),
    ids=lambda page: page.stem,
)
def test_shortened(page, tmp_path):
    follow(page, tmp_path, [*SHORTER.get(page.stem, []), "svm.solver=working-set"])
    ANSWERS[page.stem](tmp_path)


@pytest.mark.validate
@each_tutorial
def test_word_for_word(page, tmp_path):
    follow(page, tmp_path)
    ANSWERS[page.stem](tmp_path)
    figures = pictures(page, tmp_path).values()
    assert figures and all(figure.is_file() for figure in figures)
