"""What the terminal says must be about the thing that it names."""

import pytest
from helpers import run

from hes_mosaik import InputError
from hes_mosaik.report import findings

STAYS = (
    "arrival,departure,energy_kwh\n"
    "2019-01-05 08:00,2019-01-05 10:00,10\n"
    "2019-11-05 09:00,2019-11-05 15:00,30\n"
)


def test_inspect_shows_vehicles(cli, write):
    shown = " ".join(cli("inspect", write(STAYS)).out.split())
    assert "2 vehicles, 2019-01-05 08:00 to 2019-11-05 09:00" in shown
    assert "2 to 6, mean 4 h" in shown
    assert "10 to 30, mean 20 kWh" in shown
    plain = write(STAYS.replace("arrival,departure", "start,end"))
    assert "mean 20 kWh" in cli("inspect", plain, "--as", "vehicles").out


def test_the_hint_for_vehicles_of_another_year_keeps_the_date(write):
    clock = {"simulation__start": "2021-08-03 10:00", "simulation__duration": "2s"}
    with pytest.raises(InputError, match='vehicles_start = "2019-08-03 10:00"'):
        run(load__vehicles=write(STAYS), **clock)


@pytest.mark.parametrize(("place", "shown"), [("line 1", "70 %"), ("line 10", "70 % at line 10")])
def test_a_figure_without_the_plant_names_its_place_if_that_is_another(place, shown):
    ((_, text),) = findings._beside([["Highest loading", "90 % at line 1", f"70 % at {place}"]])
    assert text == f"90 % at line 1 (without the plant: {shown})"


@pytest.mark.parametrize(("score", "start"), [(0.75, "Of its score"), (0.9, "it scores 0.7500:")])
def test_a_loss_stands_beside_the_score_that_it_is_from(score, start):
    summary = {"score": score, "paper_score": 0.75, "score_lost": {"battery_full": 0.25}}
    assert f"{start} it lost 0.2500" in findings.limits(summary)
