import pytest

from hadsl.search.blas import one_blas_thread


@pytest.fixture
def small_matrices():
    """For tests that call a method's parts directly: BLAS threads make small matrices many times slower."""
    with one_blas_thread():
        yield
