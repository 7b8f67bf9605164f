"""A solution to lesson 7: an asset of your own."""

import kit
from pydantic import Field

import hes_mosaik


class ColdStore(hes_mosaik.Consumer):
    """A warehouse of frozen food. It warms up steadily, and its compressor cools it."""

    class Settings(hes_mosaik.AssetSettings):
        power_mw: float = Field(2.0, ge=0)  # the compressor's rating, which becomes self.rated_mw
        warming_c_per_h: float = Field(2.0, ge=0)  # heat leaks in whether it cools or not
        cooling_c_per_mwh: float = Field(2.0, gt=0)
        coldest_c: float = -20.0
        warmest_c: float = -19.0

    columns = (hes_mosaik.Column("temperature_c", "The temperature at the step's end."),)

    def __init__(self, settings, step_hours):
        super().__init__(settings, step_hours)
        self.temperature_c = (settings.coldest_c + settings.warmest_c) / 2

    def respond(self):
        """Task 1. Take the setpoint as far as the offer allows, and find the new temperature."""
        own = self.settings
        self.power_mw = min(max(self.setpoint_mw, self.min_mw), self.max_mw)
        change_c_per_h = own.warming_c_per_h - own.cooling_c_per_mwh * self.power_mw
        self.temperature_c += change_c_per_h * self.step_hours

    def offer(self):
        """Task 2. The least and the most power with which the step ends within the limits."""
        own = self.settings
        idle_c = self.temperature_c + own.warming_c_per_h * self.step_hours
        c_per_mw = own.cooling_c_per_mwh * self.step_hours
        self.min_mw = min(max((idle_c - own.warmest_c) / c_per_mw, 0.0), self.rated_mw)
        self.max_mw = min(max((idle_c - own.coldest_c) / c_per_mw, 0.0), self.rated_mw)


if __name__ == "__main__":
    for name, assets in {"Without": {}, "With": {"assets.cold": {"type": ColdStore}}}.items():
        result = hes_mosaik.run(kit.BATTERY.replace(assets))
        summary = result.summary
        print(
            f"{name} the cold store, the plant bids {summary['mean_bid_mw']:.2f} MW, "
            f"scores {summary['score']:.3f} and earns ${summary['revenue_usd']:.0f}."
        )
    print(result.timeseries[["time", "signal", "cold_mw", "cold_temperature_c"]][::600])
