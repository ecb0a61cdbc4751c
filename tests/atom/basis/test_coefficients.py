"""The coefficients C against exact integers and the relations of Appendices A and E."""

from math import comb, perm, sqrt

import numpy as np
import pytest

from magnetion import InputError, theory


def exact(Z, N, n, k):
    """The closed form, a Krawtchouk polynomial, in integer arithmetic."""
    top = min(n, k)
    total = sum(
        (-1) ** (k - j) * comb(n, j) * perm(k, j) * perm(N - k, n - j) * (Z - 1) ** (top - j)
        for j in range(max(0, n + k - N), top + 1)
    )
    square = comb(N, n) * comb(N, k) * total**2 * (Z - 1) ** abs(n - k) / (perm(N, n) ** 2 * Z**N)
    return sqrt(square) * (1 if total > 0 else -1)


def test_smallest_cases():
    r = sqrt(0.5)
    expected = [[0.5, -r, 0.5], [r, 0, -r], [0.5, r, 0.5]]
    assert theory.coefficients(2, 2) == pytest.approx(np.array(expected), abs=1e-15)
    assert theory.coefficients(5, 0).tolist() == [[1]]
    assert theory.coefficients(1, 3) == pytest.approx(np.eye(4))


@pytest.mark.parametrize("Z", [2, 3, 6, 26])
@pytest.mark.parametrize("N", [1, 7, 50])
def test_every_entry_matches_exact_integers(Z, N):
    expected = np.array([[exact(Z, N, n, k) for k in range(N + 1)] for n in range(N + 1)])
    assert theory.coefficients(Z, N) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize("Z", [2, 6, 26])
def test_values_and_signs_at_N_1000(Z):
    rows = [0, 1, 2, 37, 38, 333, 500, 961, 962, 999, 1000]
    whole, some = theory.coefficients(Z, 1000), theory.coefficients(Z, 1000, rows)
    assert np.abs(some - whole[rows]).max() < 1e-12
    for n in rows:
        for k in (0, 40, 500, 833, 960, 1000, int(np.abs(whole[n]).argmax())):
            assert whole[n, k] == pytest.approx(exact(Z, 1000, n, k), abs=1e-12)


@pytest.mark.parametrize("Z", [2, 6, 26])
@pytest.mark.parametrize("N", [1, 12, 1000])
def test_recurrences_of_appendix_A(Z, N):
    """They tie the sign of every row to that of its neighbours."""
    C, below = theory.coefficients(Z, N), theory.coefficients(Z, N - 1)
    n, k = np.arange(N)[:, None], np.arange(N)
    heavy, light = sqrt((Z - 1) / Z), sqrt(1 / Z)
    stay, step = np.sqrt(N - k) * C[:, :-1], np.sqrt(k + 1) * C[:, 1:]
    kept = np.pad(np.sqrt(N - k) * below, ((0, 0), (0, 1)))
    moved = np.pad(np.sqrt(k + 1) * below, ((0, 0), (1, 0)))
    residuals = {
        "A6": np.sqrt(n + 1) * below - (heavy * stay + light * step)[1:],
        "A7": np.sqrt(n + 1) * C[1:] - (heavy * kept + light * moved),
        "A10": np.sqrt(N - n) * below - (light * stay - heavy * step)[:-1],
        "A11": np.sqrt(N - n) * C[:-1] - (light * kept - heavy * moved),
    }
    for equation, residual in residuals.items():
        assert np.abs(residual).max() < 1e-12 * sqrt(N), equation
    assert np.abs(C @ C.T - np.eye(N + 1)).max() < 1e-12
    n_plus = np.arange(N + 1)
    assert C**2 @ n_plus == pytest.approx(((Z - 1) * (N - n_plus) + n_plus) / Z, rel=1e-12)


@pytest.mark.parametrize("Z", [2, 26])
def test_a_single_row_at_N_100000(Z):
    row = theory.coefficients(Z, 100_000, 3)
    peak = int(np.abs(row).argmax())
    assert row[peak] == pytest.approx(exact(Z, 100_000, 3, peak), abs=1e-11)


def test_rows_come_in_the_order_and_shape_asked_for():
    wanted = np.array([[5, 0], [5, 1]])
    assert theory.coefficients(3, 9, wanted) == pytest.approx(
        theory.coefficients(3, 9)[wanted], abs=1e-14
    )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [((0, 1), "Z must"), ((2, -1), "N must"), ((2, 3, 4), "n_plus"), ((2, 5000), "too many")],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        theory.coefficients(*arguments)
