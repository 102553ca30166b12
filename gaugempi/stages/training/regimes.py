"""The place of a job's analysis in results.json."""

from gaugempi.analysis.result import Analysis
from gaugempi.analysis.statistics import estimate
from gaugempi.results.analysis import analysis_entries
from gaugempi.results.estimates import Entry, mean_entry
from gaugempi.stages.planning.plan import JobPlan
from gaugempi.stages.sampling.smaller_sizes import with_smaller_sizes


def with_analysis(results: Entry, plan: JobPlan, analysis: Analysis) -> Entry:
    """Imported snapshots get their energies here, if the job has a Hamiltonian."""
    dataset, model = analysis.dataset, plan.hamiltonian
    entries = analysis_entries(analysis)
    notes = plan.catalog.notes if plan.catalog else []
    results |= entries | {"warnings": [*results["warnings"], *entries["warnings"], *notes]}
    if dataset.is_imported and model and dataset.snapshots:
        for point, rows in enumerate(dataset.rows):
            setting = plan.setting(dataset.parameters[point])
            energies = model.energies(dataset.snapshots(point), setting)
            if energies is not None and len(rows) == 1:
                results["thermodynamics"][rows[0]]["energy"] = mean_entry(estimate(energies))
    return with_smaller_sizes(results, plan, analysis.survey.criteria)
