"""The diagnostics are computed for all steps at once. Here scipy and statsmodels do them one by one."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from engine.reserving import diagnose


@pytest.mark.parametrize("name", ["indemnity", "raa"])
def test_the_regressions_and_rank_tests_agree_with_the_libraries(request, name):
    from statsmodels.regression.linear_model import OLS, WLS

    tri = request.getfixturevalue(name)
    found, intercepts = diagnose(tri), []
    assert list(found.regressions.index) == list(range(tri.last_age - 2))
    for step, row in found.regressions.iterrows():
        before, after = tri.values[[step, step + 1]].dropna().to_numpy().T
        design = np.column_stack([np.ones(len(before)), before])
        fit = OLS(after - before, design).fit()
        assert row.to_numpy() == approx(np.column_stack([fit.params, fit.bse, fit.tvalues, fit.pvalues]).ravel())
        intercepts.append(WLS(after - before, design, 1 / before).fit().pvalues[0])
    outcomes = found.tests[["statistic", "p_value"]]
    assert outcomes.loc["intercept"].tolist() == approx(list(stats.combine_pvalues(intercepts)))
    spearman = stats.spearmanr(found.residuals["residual"].abs(), found.residuals["size_rank"])
    assert outcomes.loc["variance"].tolist() == approx(list(spearman))


def test_importing_the_area_loads_nothing_slow():
    slow = "{'scipy.stats', 'scipy.optimize', 'scipy.signal', 'statsmodels'}"
    program = f"import sys, workbench.areas.reserving; sys.exit(sorted({slow} & sys.modules.keys()) or None)"
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == ""
