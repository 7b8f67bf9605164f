"""The files of a result folder, other than the time series and the report."""

import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from hes_mosaik.errors import InputError
from hes_mosaik.inputs.series.sources import is_series
from hes_mosaik.market.settings import FOLLOW_THE_SCORE
from hes_mosaik.results.folder import SCENARIO_HEADING
from hes_mosaik.results.summary import FORMAT
from hes_mosaik.results.timeseries import iso_times, read_times
from hes_mosaik.scenario import Scenario
from hes_mosaik.support.text import spreadsheet_text
from hes_mosaik.support.user_files import split_reference
from hes_mosaik.support.user_source import saved_reference


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """A table with ISO times, in which no text can run as a spreadsheet formula."""
    table = table.copy()
    for name in table.columns:
        if isinstance(table[name].dtype, pd.DatetimeTZDtype):
            table[name] = iso_times(table[name]).to_pylist()
        elif not pd.api.types.is_numeric_dtype(table[name]):
            table[name] = table[name].map(spreadsheet_text)
    table.rename(columns=spreadsheet_text).to_csv(path, index=False, lineterminator="\n")


def read_csv(path: Path, times: str, zone: str) -> pd.DataFrame:
    table = pd.read_csv(path, float_precision="round_trip")
    return table.assign(**{times: read_times(table[times], zone)})


def write_json(data: dict[str, Any], path: Path) -> None:
    path.write_text(json.dumps(data, indent=2, allow_nan=False) + "\n", "utf-8")


def read_summary(folder: Path) -> dict[str, Any]:
    path = folder / "summary.json"
    try:
        summary: dict[str, Any] = json.loads(path.read_bytes())
        version = int(summary["format"])
    except (OSError, ValueError, LookupError, TypeError):
        raise InputError(
            f"{folder} is not a result folder: {path.name} is missing or damaged. "
            "Give the folder that a run wrote."
        ) from None
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, which needs a newer hes-mosaik.")
    return summary


def _is_saved(path: Path) -> bool:
    return (
        path.name.startswith("saved-")
        and path.with_name("summary.json").exists()
        and path.is_file()
    )


def write_scenario(scenario: Scenario, intervals: pd.DataFrame, folder: Path) -> None:
    """`scenario.toml`, and beside it a file for each setting that held a Python object."""
    sections = scenario.to_dict()
    following = [("market", key) for key in FOLLOW_THE_SCORE] + [("prices", "mileage_ratio")]
    if scenario.money.currency != "USD":  # to pin these would be to ask for dollars
        following += [("prices", key) for key in sections["prices"] if "_usd" in key]
    for name, key in following:
        if key not in getattr(scenario, name).model_fields_set:
            del sections[name][key]
    tables = {name: section for name, section in sections.items() if name != "assets"}
    tables |= {f"assets.{name}": own for name, own in sections.get("assets", {}).items()}
    for name, section in tables.items():
        for key, value in section.items():
            is_code = not isinstance(value, str) or split_reference(value)
            if key in ("soc_policy", "type", "service") and is_code:
                section[key] = saved_reference(f"{name}.{key}", value)
            elif is_series(value):
                section[key] = f"saved-{name.replace('.', '-')}-{key}.parquet"
                frame = (
                    value.to_frame(str(value.name or "value")) if value.ndim == 1 else value.copy()
                )
                if isinstance(frame.index, pd.TimedeltaIndex):
                    frame.index = frame.index.total_seconds()
                is_timed = not pd.api.types.is_integer_dtype(frame.index)
                frame.rename_axis("time").to_parquet(folder / section[key], index=is_timed)
            elif name == "grid" and isinstance(value, dict):
                import pandapower

                section[key] = "saved-network.json"
                (folder / section[key]).write_text(pandapower.to_json(value), "utf-8")
            elif isinstance(value, str) and _is_saved(Path(value)):  # with an earlier result
                section[key] = Path(shutil.copy(value, folder)).name
            elif name == "market" and callable(value):
                section[key] = "saved-bids.csv"
                bids = intervals[["start", "capacity_up_mw", "capacity_down_mw"]]
                write_csv(bids, folder / section[key])
    (folder / "scenario.toml").write_text(f"{SCENARIO_HEADING}\n{tomli_w.dumps(sections)}", "utf-8")
