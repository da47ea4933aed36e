import csv

import bilby
import pytest

from psi4pe import store
from psi4pe.config.black_holes import BlackHoles
from psi4pe.config.settings import Priors, Sampler
from psi4pe.pipeline import combine, sample
from psi4pe.reporting import bilby_result, event_tables
from support import simulated


def test_a_frequency_domain_model_runs_through_bilby_to_a_table_that_names_it(tmp_path):
    data, runs, models = (tmp_path / f"{name}.npz" for name in ("data", "runs", "models"))
    store.save(data, "data", {"silence": simulated.silence(("H1",), 512.0, (20.0, 200.0)).to_record(inputs={})})
    baseline = BlackHoles(model="IMRPhenomXAS", route="bilby", max_spin=0, mass_ratio_priors=[{"minimum": 0.5}])
    # Too far away to be seen, so that ln B is close to zero.
    priors = Priors(total_mass=(400, 500), luminosity_distance=(2e5, 3e5))
    sampler = Sampler(nlive=64, naccept=2, marginalise_distance=False, dlogz=0.5)
    sample.sample_black_holes(
        runs, data, baseline, baseline.mass_ratio_priors[0], priors=priors, sampler=sampler, label="t"
    )
    combine.combine_baseline(models, runs, data, baseline, 1)
    group = {"catalogue": baseline.label, "formalism": "strain", "waveforms": baseline.model, "models": models}
    event = {"name": "silence", "label": "simulated data", "data": data, "groups": [group]}
    event_tables.model_selection(tmp_path / "table.csv", [event])
    bilby_result.export_event(tmp_path / "posteriors", event)
    with (tmp_path / "table.csv").open() as file:
        row = next(csv.DictReader(file))
    assert row["model"] == "IMRPhenomXAS-bilby (q in [1/2, 1])"
    assert float(row["log_bayes_factor"]) == pytest.approx(0, abs=0.4)
    posterior = bilby.result.read_in_result(str(next((tmp_path / "posteriors").iterdir()))).posterior
    assert (
        posterior["mass_ratio"].between(0.5, 1).all()
        and (posterior["mass_1_source"] >= posterior["mass_2_source"]).all()
    )
