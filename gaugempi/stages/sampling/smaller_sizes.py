"""The smaller sizes of a [finite_size] job in results.json."""

from gaugempi.analysis.criteria import Criteria
from gaugempi.results.estimates import Entry
from gaugempi.results.sampling import sampling_results
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.store.checkpoint import stored_progress
from gaugempi.store.folder import CHECKPOINT, SAMPLES
from gaugempi.store.pool import SamplePool
from gaugempi.store.samples import SampleFile
from gaugempi.timing import added


def begun_file(plan: JobPlan) -> SampleFile | None:
    """A size's samples, if it has any. Opened anew, as they may be younger than the plan."""
    path = plan.stored.path if plan.stored else plan.job.output / SAMPLES
    file = SampleFile.open(path) if path.exists() and not plan.needs_pilot else None
    return file if file and file.committed else None


def with_smaller_sizes(results: Entry, plan: JobPlan, criteria: Criteria) -> Entry:
    """Their thermodynamics, their warnings, and their time and samples in the totals."""
    entries = []
    for each in plan.simulations[:-1]:
        model, file = each.job.model, begun_file(each)
        assert model is not None
        count = min(file.committed, each.target) if file else 0
        if count < each.target:
            results["samples"]["complete"] = False
            done = f"{count:,} of {each.target:,} samples a replica"
            results["warnings"].append(f"This is a partial run: {model.title} has {done}.")
        if file:
            progress = stored_progress(file.path.with_name(CHECKPOINT))
            entry = sampling_results(SamplePool([file], [count]), progress, model, criteria)
            new = [text for text in entry.pop("warnings") if text not in results["warnings"]]
            results["warnings"] += [f"For {model.title}: {text}" for text in new]
            if progress:
                results["timing"]["sample"] = added(results["timing"]["sample"], progress.timing)
            kept = {
                key: entry[key] for key in ("thermodynamics", "tempering", "t_c") if key in entry
            }
            entries.append({"size": model.sites.lattice[: model.unit_cell.dimension]} | kept)
    return results | {"smaller_sizes": entries} if plan.smaller and plan.job.model else results
