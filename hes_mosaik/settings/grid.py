"""The `grid` section."""

from hes_mosaik.settings import fields
from hes_mosaik.settings.fields import (
    Amount,
    Band,
    Duration,
    Label,
    Moment,
    PositiveShare,
    Span,
    ZoneName,
)
from hes_mosaik.settings.sections import DateOrder, Decimal, Section


class Grid(Section):
    network: fields.Network = "connection-point"
    """connection-point, none, a pandapower JSON or Excel file, a name in pandapower.networks,
    a SimBench code, an OpenDSS master file, or from Python a network."""
    bus: fields.Bus | None = None
    """The plant's bus: a name as text, or an index as a number."""
    voltage_band: Band = (0.95, 1.05)
    """The voltages, in pu, that count as within limits."""
    own_limits: bool | None = None
    """Whether a network's min_vm_pu, max_vm_pu and max_loading_percent count too. Unset: yes, but
    not SimBench's, and no voltages where voltage_band is changed."""
    step_limit: PositiveShare = 0.03
    """The largest change of the plant's voltage in one step, in pu, that is within limits."""
    flicker_limit: fields.Positive = 0.35
    """The most flicker, as a Pst, that the plant may cause at its bus."""
    tap_moves_limit: Amount | None = None
    """The most moves that any one tap changer may make in a day."""
    record_buses: fields.Elements | None = None
    """Names or indices of buses whose voltages go into the time series."""
    record_lines: fields.Elements | None = None
    """The same for the loadings of lines."""
    record_trafos: fields.Elements | None = None
    """The same for the loadings of transformers."""
    profiles: fields.Profiles = "none"
    """none; network, for SimBench's profiles or the ConstControls'; or a table."""
    profiles_start: Moment | None = None
    """The moment in the profiles that lines up with the run's start. Unset: the same moment."""
    profiles_step: Duration = "15min"
    """The time between rows that have no times."""
    profiles_repeat: bool = False
    """Whether a table starts over when it ends."""
    profiles_timezone: ZoneName | None = None
    """The zone of a table that states none. Unset: simulation.timezone."""
    profiles_time_column: Label | None = None
    """The column that holds the time, where several could."""
    profiles_sheet: Label | None = None
    """The sheet of a workbook, where several hold data."""
    profiles_date_order: DateOrder | None = None
    """month-first or day-first, where the dates do not show it."""
    profiles_decimal: Decimal | None = None
    """point or comma, where the numbers do not show it."""
    tap_band: Band | None = None
    """[low, high] in pu: the tap changers hold their low-voltage bus within it."""
    tap_delay: Span = "30s"
    """How long a voltage must stay outside its band before a tap moves."""

    @property
    def is_absent(self) -> bool:
        return isinstance(self.network, str) and self.network.lower() == "none"
