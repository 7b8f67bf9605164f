"""Solar geometry: irradiance on a tilted array, and whether noon is where it should be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.reading import Reading
from hes_mosaik.inputs.series.samples import Samples
from hes_mosaik.inputs.series.track import Track
from hes_mosaik.inputs.time.stamps import Dating
from hes_mosaik.settings.clock import Clock, to_index, wall_ms
from hes_mosaik.settings.durations import DAY_MS, HOUR_MS, MINUTE_MS
from hes_mosaik.settings.sections import Orientation
from hes_mosaik.support.arrays import Ints

_BRIGHT_W_M2 = 50.0
_NOON_TOLERANCE_HOURS = 2.0  # western Spain, at 1.6, is about as far off as a zone gets


@dataclass(frozen=True)
class Sky:
    """One file's sunlight."""

    main: Samples
    #: Reads the direct normal and the diffuse irradiance, where the file has both.
    beams: Callable[[], tuple[Samples, Samples]] | None = None
    is_on_array: bool = False
    site_deg: tuple[float, float] | None = None


def _moments_ms(samples: Samples) -> Ints:
    times_ms = samples.times_ms + samples.centre_ms
    if samples.dating is Dating.TYPICAL:
        times_ms = times_ms - (wall_ms(times_ms[:1], samples.zone) - times_ms[:1])
    return times_ms


def _site_deg(sky: Sky, pv: Orientation) -> tuple[float | None, float | None]:
    latitude, longitude = sky.site_deg or (None, None)
    return (
        latitude if pv.latitude_deg is None else pv.latitude_deg,
        longitude if pv.longitude_deg is None else pv.longitude_deg,
    )


def on_array(sky: Sky, pv: Orientation, reading: Reading) -> Samples:
    """The irradiance in the array's plane, by the Hay-Davies model of the sky."""
    main = sky.main
    if not pv.tilt_deg:
        return main
    if sky.is_on_array or main.dating not in (Dating.DATED, Dating.TYPICAL):
        raise InputError(
            f'pv.tilt_deg needs dated horizontal irradiance, which "{main.column}" in {main.name} '
            "is not. Remove pv.tilt_deg to use it as it is."
        )
    latitude, longitude = _site_deg(sky, pv)
    if latitude is None or longitude is None:
        raise InputError(
            f"pv.tilt_deg needs the site, which {main.name} does not give. "
            "Set pv.latitude_deg and pv.longitude_deg."
        )
    import pvlib

    times = to_index(_moments_ms(main), "UTC").as_unit("ns")
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude, method="ephemeris")
    ghi = pd.Series(main.values, times)
    if sky.beams:
        dni, dhi = (np.interp(main.times_ms, s.times_ms, s.values) for s in sky.beams())
    else:
        split = pvlib.irradiance.erbs(ghi, sun["zenith"], times)
        dni, dhi = split["dni"], split["dhi"]
        reading.note("it has no direct and diffuse irradiance, so the Erbs model estimates them.")
    azimuth = pv.azimuth_deg if pv.azimuth_deg is not None else 180.0 if latitude >= 0 else 0.0
    total = pvlib.irradiance.get_total_irradiance(
        pv.tilt_deg,
        azimuth,
        sun["apparent_zenith"],
        sun["azimuth"],
        dni,
        ghi,
        dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(times),
        model="haydavies",
    )
    return replace(main, values=np.maximum(total["poa_global"].fillna(0.0).to_numpy(), 0.0))


def night_note(sky: Sky, pv: Orientation, reading: Reading) -> None:
    """Warn of sunlight while the sun is down, where the site is known."""
    main, (latitude, longitude) = sky.main, _site_deg(sky, pv)
    if latitude is None or longitude is None or main.dating not in (Dating.DATED, Dating.TYPICAL):
        return
    import pvlib

    least = 0.1 * main.values.max() if main.unit == "MW" else _BRIGHT_W_M2
    bright = np.flatnonzero(main.values > least)
    if not len(bright):
        return
    bright = bright[:: len(bright) // 2000 + 1]
    times = to_index(_moments_ms(main)[bright], "UTC").as_unit("ns")
    sun = pvlib.solarposition.get_solarposition(times, latitude, longitude, method="ephemeris")
    # The sun sinks by up to 15 degrees an hour, and a period's mean reaches half a step back.
    lowest_deg = -2 - 7.5 * main.step_ms / HOUR_MS
    if len(dark := bright[sun["elevation"].to_numpy() < lowest_deg]) > 0.01 * len(bright):
        first = main.format_time(main.times_ms[dark[0]])
        reading.note(
            f"it has sunlight while the sun is down, as at {first}. "
            "Check weather.timezone, weather.stamp and weather.column."
        )


def _midnight_note(track: Track, clock: Clock) -> str | None:
    samples = track.samples
    bright_ms = _moments_ms(samples)[samples.values > _BRIGHT_W_M2][:100_000] - track.shift_ms
    hours = wall_ms(bright_ms, clock.zone) % DAY_MS / HOUR_MS
    if samples.unit == "MW" or not ((hours >= 23) | (hours <= 2)).any():
        return None
    return (
        f"{track.key} has sunlight around midnight on the run's clock ({clock.zone}). If that is "
        "not meant, check weather.timezone and weather.column."
    )


def noon_note(track: Track, clock: Clock) -> str | None:
    """A warning if the middle of the file's daylight falls far from noon on the run's clock."""
    samples = track.samples
    is_dated = samples.dating in (Dating.DATED, Dating.TYPICAL)
    if not is_dated:
        return None
    if samples.end_ms - samples.first_ms < 20 * HOUR_MS:
        return _midnight_note(track, clock)
    daylight_ms = _moments_ms(samples)[samples.values > 0.01 * samples.values.max()]
    pull = np.exp(2j * np.pi * ((daylight_ms - track.shift_ms) % DAY_MS) / DAY_MS).sum()
    if abs(pull) <= 0.2 * len(daylight_ms):  # no nights, so no noon
        return _midnight_note(track, clock)
    start = clock.local(0)
    offset, summer = (
        d.total_seconds() / 3600 if d else 0.0 for d in (start.utcoffset(), start.dst())
    )
    noon_hours = (float(np.angle(pull)) / (2 * np.pi) * 24 + offset) % 24
    if abs(noon_hours - max(summer, 0.0) - 12) <= _NOON_TOLERANCE_HOURS:
        return None
    hour, minute = divmod(round(noon_hours * HOUR_MS / MINUTE_MS), 60)
    return (
        f"{track.key}: the sun is highest at about {hour:02}:{minute:02} on the run's clock "
        f"({clock.zone}). If that is not meant, set simulation.timezone to the site's zone, or "
        "line the file up with weather.start."
    )
