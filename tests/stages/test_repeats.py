"""The second start and the second size of a job: their choice, their folders, and their stops."""

import shutil

import pytest

from gaugempi.errors import Stopped
from gaugempi.job.load import load_job
from gaugempi.parallel.stop import StopRequest
from gaugempi.runtime import Runtime
from gaugempi.stages import pipeline
from gaugempi.stages.planning import repeats
from gaugempi.stages.planning.plan import plan_job
from gaugempi.stages.planning.progress import saved_work
from gaugempi.stages.planning.second_size import cells_of, second_size
from tests.support import cli, main, quick_first, read_results, run, sample, train, write_job

NEEL = {
    "magnet": {"lattice": "cubic", "size": 8, "exchange": [{"shell": 1, "J": 1}]},
    "tempering": {"temperatures": [0.5, 0.8, 1, 2, 3, 4]},
    "sampling": {"thermalization": 200, "samples": 60, "interval": 3, "effort": "normal"},
    "features": {"ranks": [1]},
    "svm": {"solver": "working-set"},
}


def verdicts(results):
    return {key: results[key] for key in ("regimes", "points", "transitions", "thermodynamics")}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repeats")
    return folder, run(write_job(folder, NEEL))


def test_a_job_is_confirmed_by_runs_beside_its_own(whole):
    folder, results = whole
    assert [regime["status"] for regime in results["regimes"]] == ["confirmed"] * 2
    assert sorted(path.name for path in (folder / "job.out/repeats").iterdir()) == [
        "size-6",
        "start",
    ]
    assert results["job"]["magnet"]["size"] == [8, 8, 8] and len(results["thermodynamics"]) == 6


def test_a_quick_run_can_be_confirmed_afterwards(whole, tmp_path):
    job = write_job(tmp_path, NEEL)
    quick = run(job, "sampling.effort=quick")
    assert {regime["status"] for regime in quick["regimes"]} == {"unconfirmed"}
    assert not (tmp_path / "job.out/repeats").exists()
    assert quick["thermodynamics"] == whole[1]["thermodynamics"]
    assert verdicts(run(job)) == verdicts(whole[1])


def test_sampling_and_then_training_is_the_same_as_running(whole, tmp_path):
    job = write_job(tmp_path, NEEL)
    sample(job)
    assert verdicts(train(job)) == verdicts(whole[1])


def test_the_results_are_the_same_on_three_processes(whole, tmp_path):
    cli("run", write_job(tmp_path, NEEL), "--no-report", processes=3)
    assert verdicts(read_results(tmp_path / "job.out")) == verdicts(whole[1])


def test_a_job_that_is_stopped_again_and_again_makes_progress_to_the_same_results(whole, tmp_path):
    job, saved, results = write_job(tmp_path, NEEL), [], None
    while results is None:
        stop, calls = StopRequest(), []

        def progress(activity, done, total, stop=stop, calls=calls):
            calls.append(done)
            if len(calls) >= 45 or activity == "Surveying":
                stop.reason = lambda reserve=0: "the test"

        try:
            results = pipeline.run(
                Runtime(stop=stop, progress=progress), load_job(job), report=False
            )
        except Stopped:
            saved.append(saved_work(plan_job(load_job(job))))
            assert main("status", job) != 0 and len(set(saved)) == len(saved)
    assert len(saved) > 6 and main("status", job) == 0
    assert verdicts(results) == verdicts(whole[1])


@pytest.mark.parametrize("name", ["start/samples.h5", "size-6/samples.h5"])
def test_a_damaged_repeat_is_made_again(whole, tmp_path, name):
    shutil.copytree(whole[0] / "job.out", tmp_path / "job.out")
    (tmp_path / "job.out/repeats" / name).write_bytes(b"cut short")
    assert verdicts(run(write_job(tmp_path, NEEL))) == verdicts(whole[1])


def test_a_restart_with_another_hamiltonian_uses_none_of_the_old_repeats(whole, tmp_path):
    shutil.copytree(whole[0] / "job.out", tmp_path / "job.out")
    job = write_job(tmp_path, NEEL, magnet={"exchange": [{"shell": 1, "J": -1}]})
    regimes = run(job, restart=True)["regimes"]
    assert [(r["name"], r["status"]) for r in regimes][1:] == [("ferromagnet", "confirmed")]


def magnet(lattice, *couplings, **keys):
    exchange = [{"shell": shell, "J": value} for shell, value in enumerate(couplings, 1)]
    return {"lattice": lattice, "exchange": exchange, **keys}


CHAINS = [{"cell": [0, 0, 1], "J": 10}, {"cell": [1, 0, 0], "J": 1}, {"cell": [0, 1, 0], "J": 1}]


@pytest.mark.parametrize(
    ("table", "effort", "sizes"),
    [
        (magnet("cubic", 1), "normal", [(12, 12, 12), (6, 6, 6)]),
        (magnet("cubic", 1), "thorough", [(12, 12, 12), (24, 24, 24)]),
        (magnet("square", 1), "normal", [(36, 36), (18, 18)]),
        (magnet("triangular", 1, size=18), "normal", [(18, 18), (12, 12)]),
        (magnet("fcc", -1, size=4), "normal", [(4, 4, 4), (3, 3, 3)]),
        (magnet("cubic", 1, size=4), "normal", [(4, 4, 4), None]),
        (magnet("diamond", 1), "normal", [(6, 6, 6), (8, 8, 8)]),
        (magnet("square", 1, size=[48, 2]), "normal", [(48, 2), (24, 2)]),
        ({"lattice": "cubic", "exchange": CHAINS}, "normal", [(12, 12, 48), (6, 6, 24)]),
    ],
)
def test_the_two_sizes_have_one_shape_and_hold_the_ground_state(tmp_path, table, effort, sizes):
    plan = plan_job(
        load_job(write_job(tmp_path, {"magnet": table, "sampling": {"effort": effort}}))
    )
    other = second_size(plan)
    assert [cells_of(plan.job.model), other and cells_of(other)] == sizes


def test_a_quick_job_keeps_the_small_box(tmp_path):
    job = write_job(tmp_path, {"magnet": magnet("square", 1), "sampling": {"effort": "quick"}})
    assert cells_of(plan_job(load_job(job)).job.model) == (12, 12)


# Exact in two dimensions. The others are from Ferrenberg, Xu and Landau, Phys. Rev. E 97, 043301
# (2018); Lundow, Markström and Rosengren, Phil. Mag. 89, 2009 (2009); Deng, Blöte and Nightingale,
# Phys. Rev. E 72, 016128 (2005); and Chen, Ferrenberg and Landau, Phys. Rev. B 48, 3249 (1993).
KNOWN = [
    ("square", "ising", -1, 2.269185),
    ("triangular", "ising", -1, 3.640957),
    ("honeycomb", "ising", 1, 1.518652),
    ("kagome", "ising", -1, 2.143319),
    ("cubic", "ising", -1, 4.511523),
    ("bcc", "ising", 1, 6.3544),
    ("fcc", "ising", -1, 9.7950),
    ("diamond", "ising", 1, 2.7040),
    ("cubic", "xy", 1, 2.20184),
    ("cubic", "heisenberg", -1, 1.44293),
    ("bcc", "heisenberg", 1, 2.0542),
]


@pytest.mark.parametrize(("lattice", "spins", "coupling", "t_c"), quick_first(1, KNOWN))
def test_a_default_job_has_the_infinite_lattices_t_c(tmp_path, lattice, spins, coupling, t_c):
    tables = {"magnet": magnet(lattice, coupling, spins=spins), "sampling": {"effort": "normal"}}
    results = run(write_job(tmp_path, tables))
    [transition] = results["transitions"]
    assert transition["size"] is None and transition["kind"] != "first order"
    assert abs(transition["t_c"]["value"] - t_c) < min(0.01 * t_c, 3 * transition["t_c"]["error"])
    assert [regime["status"] for regime in results["regimes"]] == ["confirmed"] * 2


BAXTER_WU = {
    "lattice": "triangular",
    "spins": "ising",
    "plaquettes": [{"corners": [[0, 0], [1, 0], [0, 1]], "product": -1}],
}


@pytest.mark.parametrize(("size", "second"), quick_first(1, [(18, 12), (24, 18)]))
def test_an_order_on_three_sublattices_gets_a_size_that_holds_it(size, second, tmp_path):
    tempering = {"temperatures": [1.2, 1.5, 1.8, 3, 4]}
    job = NEEL | {"magnet": BAXTER_WU | {"size": size}, "tempering": tempering}
    results = run(write_job(tmp_path, job))
    assert (tmp_path / f"job.out/repeats/size-{second}").is_dir()
    assert results["regimes"][-1]["orders"] and results["regimes"][-1]["status"] == "confirmed"


def test_a_second_size_that_cannot_hold_the_order_does_not_refute_it(tmp_path, monkeypatch):
    monkeypatch.setattr(repeats, "second_size", lambda plan: plan.job.model.resized((8, 8)))
    tempering = {"temperatures": [1.2, 1.5, 1.8, 3, 4]}
    job = NEEL | {"magnet": BAXTER_WU | {"size": 12}, "tempering": tempering}
    coldest = run(write_job(tmp_path, job))["regimes"][-1]
    assert coldest["orders"] and coldest["status"] == "unconfirmed"
