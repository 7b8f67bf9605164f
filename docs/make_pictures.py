"""Draws the README's picture and the gallery, by running the files in scenarios/.

python docs/make_pictures.py [NAME ...]
"""

import io
import runpy
import sys
from pathlib import Path

import matplotlib.dates
import pandas as pd
from PIL import Image

import hes_mosaik
from hes_mosaik.report import style

DOCS = Path(__file__).resolve().parent
SCENARIOS = DOCS.parent / "scenarios"
COLORS = (style.BATTERY, style.TARGET, style.LOAD, style.GRID)
SMALL = hes_mosaik.Scenario(battery={"energy_mwh": 2}, simulation={"engine": "fast"})

# A panel is the label of its axis, and its lines: a column or a limit, with a name for each.
TRACKING = ("MW", {"target_mw": "Target", "hes_mw": "Delivered"})
SOC = ("SoC", {"soc": "State of charge"})
VOLTAGE = ("pu", {"vm_pu": "Voltage at the plant"})
FREQUENCY = ("Hz", {"frequency_hz": "Frequency"})
BATTERY = ("MW", {"battery_mw": "Battery"})


def toml(name):
    return hes_mosaik.run(hes_mosaik.Scenario.from_toml(SCENARIOS / f"{name}.toml"))


def script(name):
    return runpy.run_path(str(SCENARIOS / f"{name}.py"), run_name="__main__")


def lines(rows, *panels, size=(7, 3.6)):
    """Panels over the time, one above the other."""
    figure, stack = style.panels(len(panels), size[1], width_in=size[0], sharex=True)
    time = rows["time"]
    is_clock = isinstance(time.dtype, pd.DatetimeTZDtype)
    for axes, (unit, names) in zip(stack, panels, strict=True):
        colors = iter(COLORS)
        for column, label in names.items():
            if not isinstance(column, str):
                axes.axhline(column, color=style.MUTED, linestyle="--", linewidth=0.9, label=label)
                continue
            look = {"color": style.TARGET, "linewidth": 2} if column == "target_mw" else {}
            look = look or {"color": style.PLANT if column == "hes_mw" else next(colors)}
            at = style.days(time) if is_clock else time
            axes.plot(at, rows[column], label=label, **{"linewidth": 0.9} | look)
        axes.set_ylabel(unit)
        axes.margins(x=0)
        style.legend(axes, 4)
    if is_clock:
        style.time_axis(stack[-1], str(time.dt.tz))
        if time.iloc[-1] - time.iloc[0] < pd.Timedelta("4min"):
            stack[-1].xaxis.set_major_formatter(matplotlib.dates.DateFormatter("%X", time.dt.tz))
    stack[-1].set_xlabel("" if is_clock else "Seconds")
    figure.align_ylabels()
    return figure


def series(result, last=None, mean=None):
    """The rows up to an hour of the run, or their means over a period."""
    rows = result.timeseries
    hours = (rows["time"] - rows["time"].iloc[0]) / pd.Timedelta("1h")
    rows = rows[hours < last] if last else rows
    return rows.resample(mean, on="time").mean().reset_index() if mean else rows


def bars(values, unit, number="{:.3f}"):
    figure, (axes,) = style.panels(1, 2.4, width_in=7)
    drawn = axes.barh(list(values), list(values.values()), color=style.BATTERY)
    axes.bar_label(drawn, fmt=number, padding=4)
    axes.set_xlabel(unit)
    axes.margins(x=0.12)
    axes.invert_yaxis()
    return figure


def readme():
    limits = {0.1: "Limits", 0.9: ""}
    return lines(series(hes_mosaik.run(SMALL)), TRACKING, ("SoC", SOC[1] | limits), size=(10, 3))


def my_policy():
    rows = series(hes_mosaik.run(SMALL))
    mine = SMALL.replace({"control.soc_policy": f"{SCENARIOS}/my_policy.py:policy"})
    rows = rows.assign(mine=series(hes_mosaik.run(mine))["soc"])
    return lines(rows, ("SoC", {"soc": "No policy", "mine": "With the policy"}), size=(7, 2.6))


def my_product():
    changes = {"market.service": f"{SCENARIOS}/my_product.py:product", "simulation.duration": "1d"}
    rows = series(hes_mosaik.run(SMALL.replace(changes)))
    frequency = ("Hz", {"frequency_hz": "Frequency", 49.95: "Trigger"})
    return lines(rows, frequency, ("Share", {"signal": "Request, as a share of the bid"}))


def sizing():
    plant = hes_mosaik.Scenario.from_toml(SCENARIOS / "sizing.toml")
    table = hes_mosaik.sweep(plant, {"battery.energy_mwh": [k / 2 for k in range(2, 41)]})
    figure, (axes,) = style.panels(1, 2.8, width_in=7)
    axes.plot(table["battery.energy_mwh"], table["finance_npv"] / 1e6, ".-", color=style.BATTERY)
    axes.set(xlabel="The battery's energy (MWh)", ylabel="NPV ($ million)")
    return figure


def connection_study():
    hours = {
        name: s["grid"]["outside_band_hours"]
        for name, s in script("connection_study")["found"].items()
    }
    return bars(hours, "Hours with a voltage outside its band", "{:.2f}")


def learn_policy():
    scores = script("learn_policy")["scores"]
    lost = {name: 1 - sum(own) / len(own) for name, own in scores.items()}
    return bars(lost, "Score lost, as a mean over eight other days")


def fleet():
    results = [hes.result() for hes in script("fleet")["fleet"]]
    figure, (axes,) = style.panels(1, 2.8, width_in=7)
    energies_kwh = [1000 * result.scenario.battery.energy_mwh for result in results]
    axes.plot(energies_kwh, [r.summary["score"] for r in results], ".", color=style.BATTERY)
    axes.set(xlabel="Each plant's battery (kWh)", ylabel="Score")
    return figure


def grid_alone():
    power, volts = ("MW", {"injected_mw": "Injected"}), ("pu", {"Vm[pu]": "Voltage at that bus"})
    return lines(script("grid_alone")["rows"].rename(columns={"seconds": "time"}), power, volts)


def slow_neighbour():
    rows = series(script("slow_neighbour")["result"])
    rows = rows.assign(
        mean=rows.groupby(rows["time"].dt.floor("15min"))["hes_mw"].transform("mean")
    )
    names = {"hes_mw": "Delivered", "mean": "The quarter's mean"}
    return lines(rows, ("MW", names), size=(7, 2.6))


def helics_plant():
    figure, (axes,) = style.panels(1, 1.5, width_in=7)
    box = {"boxstyle": "round,pad=1", "facecolor": style.ENVELOPE, "edgecolor": "none"}
    for x, name in ((0.12, "Your\nfederate"), (0.88, "The\nplant")):
        axes.text(x, 0.5, name, ha="center", va="center", bbox=box)
    for y, arrow, name in ((0.65, "->", "operator/signal"), (0.3, "<-", "plant/hes_mw, plant/soc")):
        axes.annotate("", (0.78, y), (0.23, y), arrowprops={"arrowstyle": arrow})
        axes.text(0.5, y + 0.05, name, ha="center")
    axes.axis("off")
    return figure


def of_toml(name, *panels, **part):
    return name, lambda: lines(series(toml(name), **part), *panels)


def of_script(name, *panels):
    return name, lambda: lines(series(script(name)["result"]), *panels)


def megawatts(**names):
    return "MW", {f"{column}_mw": label for column, label in names.items()}


PHASES = ("pu", {f"vm_{k}_pu": f"Phase {k.upper()}" for k in "abc"})
RATING = ("%", {"loading_percent": "Highest loading", 100: "Rating"})
TRIP = ("Hz", {"frequency_hz": "With the batteries", "frequency_without_hz": "Without them"})
STORES = ("SoC", {"east_soc": "East", "west_soc": "West"})
WIND = megawatts(wind="Wind")
SHARES = megawatts(pv="PV", load="Load", battery="Battery")
PICTURES = {
    **{
        draw.__name__: draw
        for draw in (
            *(my_policy, my_product, sizing, connection_study, learn_policy),
            *(fleet, grid_alone, slow_neighbour, helics_plant),
        )
    },
    **dict(
        [
            of_toml("from_files", TRACKING, SHARES),
            of_toml("wind_farm", WIND, SOC, mean="1min"),
            of_toml("data_centre", megawatts(load="Load", battery="Battery"), SOC, last=1),
            of_toml("car_park", megawatts(load="Vehicles"), SOC, mean="15min"),
            of_toml("own_asset", STORES, ("MWh", {"boiler_heat_mwh": "Heat in the tank"})),
            of_toml("year", megawatts(pv="PV", load="Load"), SOC, mean="1D"),
            of_toml("fcr_battery", FREQUENCY, BATTERY, last=24),
            of_toml(
                "afrr_battery", megawatts(setpoint="The operator's setpoint"), BATTERY, last=24
            ),
            of_toml("planned", megawatts(plan="Planned sale"), SOC, mean="5min"),
            of_toml("pjm_battery", megawatts(plan="Planned sale"), SOC, last=72, mean="5min"),
            of_toml("trip", TRIP, megawatts(store="Each battery")),
            of_toml("feeder", VOLTAGE, RATING),
            of_toml("spread", megawatts(near="Near", far="Far"), RATING),
            of_toml(
                "simbench_year", VOLTAGE, ("%", {"loading_percent": "Highest loading"}), mean="1D"
            ),
            of_toml("unbalanced", megawatts(store="Battery"), PHASES),
            of_script("stock_grid", megawatts(hes="Delivered"), VOLTAGE),
            of_script(
                "csv_in_and_out", ("-1 to 1", {"signal": "Signal, from mosaik-csv"}), BATTERY
            ),
            of_script(
                "other_pv",
                megawatts(pv="PV, from mosaik-pv"),
                TRACKING,
            ),
            of_script("own_battery", TRACKING, BATTERY),
            of_script("own_controller", TRACKING, SHARES),
            of_script("slow_network", TRACKING),
            of_script("processes", TRACKING, SHARES),
        ]
    ),
}


#: What stands above a picture, if not "Synthetic signal".
TITLES = {
    "run": "Synthetic Reg-D, and a battery of 2 MWh",
    "fcr_battery": "Synthetic frequency",
    "my_product": "Synthetic frequency",
    "wind_farm": "Synthetic wind and signal",
    "car_park": "Synthetic vehicles and signal",
    "trip": "A modelled area",
    "helics_plant": "",
}


def save(draw, path):
    """With few colours, which keeps the files small."""
    with style.styled():
        figure = draw()
        figure.axes[0].set_title(TITLES.get(path.stem, "Synthetic signal"), color=style.MUTED)
        figure.savefig(drawn := io.BytesIO(), dpi=100)
    Image.open(drawn).convert("RGB").quantize(64, Image.Quantize.MAXCOVERAGE).save(
        path, optimize=True
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ["run", *PICTURES]:
        if name == "run":
            save(readme, DOCS / "run.png")
        else:
            save(PICTURES[name], DOCS / "gallery" / f"{name}.png")
