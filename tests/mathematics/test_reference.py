"""Results computed independently of this package.

`printed` is what a source shows, if it errs. With `or_says_so`, a warning or a refusal passes too.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import risktheory as rt
from scipy import stats

TESTS = Path(__file__).parents[1]
CASES = json.loads((TESTS / "reference_values.json").read_text(encoding="utf-8"))
NAMES = {name: getattr(rt, name) for name in rt.__all__} | {"np": np, "stats": stats}


# What other tests leave open may be collected during these.
@pytest.mark.filterwarnings("error", "ignore::ResourceWarning")
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['topic']}:{case['call'][:70]}")
def test_reference_value(case):
    if "raises" in case:
        with pytest.raises(eval(case["raises"], NAMES)):
            eval(case["call"], NAMES)
        return
    try:
        got = np.asarray(eval(case["call"], NAMES), float)
    except (rt.AccuracyWarning, ValueError):
        if case.get("or_says_so"):
            return
        raise
    want = np.asarray(case["value"], float)
    assert got.shape == want.shape
    np.testing.assert_allclose(got, want, rtol=case["rel"], atol=case["abs"])
