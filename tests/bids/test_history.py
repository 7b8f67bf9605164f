"""A generator of one's own has no part in `market.history`, and the messages say so."""

import pytest
from helpers import RIVER, named, series

import hes_mosaik


def run_with_history_from(start):
    mill = {"type": RIVER, "file": series([20.0] * 48, "1h")}
    history = series([500.0] * 72, "1h", start, "ghi")
    assets = {"mill": mill, "sun": {"type": "pv", "rated_mw": 3}}
    return hes_mosaik.run(named(assets, market__bid="mean", market__history=history))


def test_the_generator_s_file_is_named_where_it_shares_no_time_with_the_history():
    with pytest.raises(hes_mosaik.InputError, match="mill has only its own file, of 2021-06-21"):
        run_with_history_from("2019-06-20")


def test_learning_from_the_run_s_own_file_gets_a_warning():
    warnings = run_with_history_from("2021-06-20").summary["warnings"]
    assert "market.history holds nothing for mill, so" in " ".join(warnings)
