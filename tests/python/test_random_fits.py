# mypy: allow-untyped-defs, allow-untyped-calls
"""Seeded combinations of features, at extreme conditions and units, against exact arithmetic."""

import pytest

pytest.importorskip("gmpy2")
pytest.importorskip("mpmath")


def test_no_combination_gives_a_wrong_number():
    import random_fits

    kinds = random_fits.main(1500, 1)
    assert "false" not in kinds
    assert kinds.count("needless") <= 1
