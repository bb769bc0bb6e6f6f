import numpy as np
import pytest
from scipy.linalg import block_diag

from hadsl.analysis.spectra import spectrum_of

ROTATION = np.array([[0.0, 1], [-1, 0]])
FORMS = {
    "decays": [np.diag([-1.0, -2]), np.array([[-1.0, 1], [0, -1]]), ROTATION - 1e-8 * np.eye(2)],
    "marginal": [np.zeros((2, 2)), ROTATION, block_diag(ROTATION, ROTATION), block_diag(ROTATION, 2 * ROTATION, 0)],
    "grows": [np.diag([1e-7, -1]), ROTATION + 1e-8 * np.eye(2)],
    "drifts": [np.eye(2, k=1), np.eye(3, k=1), block_diag(ROTATION, ROTATION) + np.eye(4, k=2)],
}


@pytest.mark.parametrize("behaviour", FORMS)
def test_the_behaviour_survives_a_change_of_basis_units_and_time_scale(behaviour):
    random = np.random.default_rng(0)
    for form in FORMS[behaviour]:
        for _ in range(30):
            matrix = block_diag(form, -3.0)
            basis = np.linalg.qr(random.normal(size=matrix.shape))[0] * random.uniform(0.5, 2, len(matrix))
            units = 10.0 ** random.integers(-6, 7, len(matrix))
            changed = units[:, None] * (basis @ matrix @ np.linalg.inv(basis)) / units
            assert spectrum_of(changed * 10.0 ** random.integers(-12, 13)).behaviour == behaviour
