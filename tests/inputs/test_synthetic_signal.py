import numpy as np
import pandas as pd
import pytest
from helpers import run, sampled


@pytest.mark.parametrize("seed", range(4))
def test_whole_days_are_like_real_reg_d(seed):
    """The ranges are those of PJM's signal on 2017-08-01, 2020-07-17 and 2020-07-22."""
    signal = sampled("signal", signal__seed=seed, simulation__duration="3d")
    assert np.abs(signal).max() == 1
    assert np.abs(np.diff(signal)).max() <= 0.33  # also where two days meet
    for day in map(pd.Series, signal.reshape(3, -1)):
        assert 0.60 <= day.std() <= 0.68
        assert 0.50 <= day.abs().mean() <= 0.59
        assert 0.16 <= (day.abs() > 0.99).mean() <= 0.27
        assert 24 <= day.diff().abs().sum() / 24 <= 35
        assert 0.09 <= day.groupby(day.index // 1800).mean().std(ddof=0) <= 0.19
        assert 0.98 <= day.autocorr(5) <= 0.99
        assert 0.64 <= day.autocorr(30) <= 0.81
        assert 0.02 <= day.autocorr(150) <= 0.29
        assert -0.11 <= day.autocorr(450) <= 0.05
        assert day.diff().abs().max() >= 0.22


def test_the_seed_alone_decides_it():
    hour = sampled("signal", simulation__duration="1h")
    assert (sampled("signal", simulation__duration="2d")[:1800] == hour).all()
    assert (sampled("signal", simulation__duration="1h", simulation__step="10s") == hour[::5]).all()
    assert (sampled("signal", simulation__duration="1h", signal__seed=1) != hour).any()


def test_it_is_called_synthetic():
    assert "synthetic Reg-D" in repr(run())
