"""Draws the diagrams of who sends what to whom: `python docs/course/draw.py`."""

import math
from html import escape
from pathlib import Path

WIDTH, BOX_WIDTH, BOX_HEIGHT = 620, 124, 44
INK, LATE, OURS, YOURS = "#24303b", "#b34700", "#e4eef6", "#ffe9a8"

# A box is a name and its centre, and a name that starts with * is the student's work. An arrow is
# sender, receiver and label, and may be moved to its left by some pixels. ~ marks a time shift.
DIAGRAMS = {
    "plant": (
        {"Weather": (80, 35), "Signal": (340, 35), "PV array": (80, 150), "Controller": (340, 150)}
        | {"Inverter": (80, 310), "Battery": (340, 310), "Load": (545, 310), "Grid": (340, 440)},
        [
            ("Weather", "PV array", "sunlight"),
            ("Signal", "Controller", "from -1 to 1"),
            ("PV array", "Controller", "available\npower"),
            ("PV array", "Inverter", "available\npower"),
            ("Controller", "Inverter", "setpoint"),
            ("Controller", "Battery", "setpoint", -34),
            ("Battery", "Controller", "~state of\ncharge", -34),
            ("Controller", "Load", "setpoint", 14),
            ("Inverter", "Grid", "power"),
            ("Battery", "Grid", "power"),
            ("Load", "Grid", "consumption"),
        ],
    ),
    "loop": (
        {"Weather": (80, 35), "Signal": (340, 35), "Pv": (80, 150), "Controller": (340, 150)}
        | {"Inverter": (80, 310), "Battery": (340, 310), "Load": (545, 310)}
        | {"Bus-4": (340, 440), "Recorder": (545, 440)},
        [
            ("Weather", "Pv", "irradiance[W/m2]"),
            ("Signal", "Controller", "signal"),
            ("Pv", "Controller", "P_available\n[MW]"),
            ("Pv", "Inverter", "P_available[MW]"),
            ("Controller", "Inverter", "P_set[MW]"),
            ("Controller", "Battery", "P_set[MW]", -30),
            ("Battery", "Controller", "~SoC", -34),
            ("Controller", "Load", "P_set[MW]", 14),
            ("Inverter", "Bus-4", "P_gen[MW]"),
            ("Battery", "Bus-4", "P_gen[MW]"),
            ("Load", "Bus-4", "P_load[MW]"),
            ("Bus-4", "Recorder", "Vm[pu]"),
        ],
    ),
    "lesson1": (
        {"*Signal": (80, 35), "*Bid": (80, 135), "Controller": (300, 85), "Weather": (540, 85)}
        | {"PV, battery\nand load": (300, 210), "*Score": (540, 210)},
        [
            ("Signal", "Controller", "signal"),
            ("Bid", "Controller", "MW"),
            ("Weather", "Controller", "sun"),
            ("Controller", "PV, battery\nand load", "setpoints"),
            ("Controller", "Score", "baseline_mw,\ntarget_mw"),
            ("PV, battery\nand load", "Score", "hes_mw"),
        ],
    ),
    "lesson2": (
        {"Inverter": (80, 35), "Battery": (80, 115), "Load": (80, 195)}
        | {"*Meter": (305, 115), "Log": (545, 115)},
        [
            ("Inverter", "Meter", "P[MW]"),
            ("Battery", "Meter", "P[MW]"),
            ("Load", "Meter", "P[MW]"),
            ("Meter", "Log", "E_out[MWh]\nE_in[MWh]"),
        ],
    ),
    "lesson3": (
        {"Signal": (80, 35), "Controller": (300, 35), "Battery": (300, 160)}
        | {"*Mean": (80, 280), "Log, once\na minute": (520, 280)},
        [
            ("Signal", "Controller", "signal"),
            ("Controller", "Battery", "P_set[MW]", -40),
            ("Battery", "Controller", "SoC", -40),
            ("Battery", "Mean", "P[MW]"),
            ("Battery", "Log, once\na minute", "P[MW]"),
            ("Mean", "Log, once\na minute", "P_mean[MW]"),
        ],
    ),
    "lesson4": (
        {"*Player": (75, 35), "A bus of\nthe grid": (315, 35), "Log": (545, 35)},
        [("Player", "A bus of\nthe grid", "P_gen[MW]"), ("A bus of\nthe grid", "Log", "Vm[pu]")],
    ),
    "feeder": (
        {"110 kV grid": (75, 110), "Bus 1": (235, 110), "Bus 2": (235, 30), "Bus 3": (390, 30)}
        | {"Bus 4": (545, 30), "Bus 6": (235, 190), "Bus 5": (390, 190)},
        [],
    ),
    "lesson5": (
        {"Area": (80, 35), "*Link": (540, 35), "Battery": (80, 175), "Controller": (540, 175)},
        [
            ("Area", "Link", "sent: the frequency in Hz"),
            ("Link", "Controller", "received"),
            ("Controller", "Battery", "P_set[MW]"),
            ("Battery", "Area", "~P[MW]"),
        ],
    ),
    "lesson6": (
        {"*policy": (80, 35), "Signal": (545, 35), "Controller": (310, 35)}
        | {"Battery": (310, 175), "Load": (545, 175)},
        [
            ("Signal", "Controller", "signal"),
            ("Controller", "policy", "now", -12),
            ("policy", "Controller", "a wish", -12),
            ("Controller", "Battery", "setpoint", -34),
            ("Battery", "Controller", "~SoC", -34),
            ("Controller", "Load", "setpoint"),
        ],
    ),
    "lesson7": (
        {
            "Signal": (75, 35),
            "Controller": (290, 35),
            "Battery": (545, 35),
            "*ColdStore": (290, 175),
        }
        | {"Result": (545, 175)},
        [
            ("Signal", "Controller", "signal"),
            ("Controller", "Battery", "setpoint"),
            ("ColdStore", "Controller", "1. min_mw,\nmax_mw", 50),
            ("Controller", "ColdStore", "2. setpoint_mw", 50),
            ("ColdStore", "Result", "3. power_mw,\ntemperature_c"),
        ],
    ),
    "lesson8": (
        {"*Search": (80, 35), "A run of\nthe plant": (540, 35), "*yearly_cost": (80, 165)},
        [
            ("Search", "A run of\nthe plant", "battery.energy_mwh", 13),
            ("A run of\nthe plant", "Search", "score, revenue_usd", 13),
            ("Search", "yearly_cost", "price", -34),
            ("yearly_cost", "Search", "cost", -34),
        ],
    ),
}
#: The feeder's branches carry no messages, so they are plain lines. The last is switched off.
BRANCHES = [("110 kV grid", "Bus 1")]
BRANCHES += [(f"Bus {a}", f"Bus {b}") for a, b in ("12", "23", "34", "16", "65", "45")]


def text(x, y, words, color=INK, size=14, anchor="middle"):
    lines = words.split("\n")
    top = y + 5 - 8 * (len(lines) - 1)
    return "".join(
        f'<text x="{x:.0f}" y="{top + 16 * n:.0f}" fill="{color}" font-size="{size}" '
        f'text-anchor="{anchor}">{escape(line)}</text>'
        for n, line in enumerate(lines)
    )


def box(x, y, width, height, fill, stroke=INK):
    return (
        f'<rect x="{x - width / 2:.0f}" y="{y - height / 2:.0f}" width="{width:.0f}" '
        f'height="{height}" rx="5" fill="{fill}" stroke="{stroke}"/>'
    )


def line(start, end, color=INK, is_dashed=False):
    dashes = ' stroke-dasharray="6 4"' * is_dashed
    path = "M{:.0f} {:.0f}L{:.0f} {:.0f}".format(*start, *end)
    return f'<path d="{path}" stroke="{color}" stroke-width="1.7"{dashes}/>'


def label(x, y, words, color=INK):
    lines = words.split("\n")
    behind = box(x, y, 7 * max(map(len, lines)) + 14, 16 * len(lines) + 2, "white", "none")
    return behind + text(x, y, words, color)


def arrow(sender, receiver, words, left=0):
    """From the edge of one box to the edge of the other."""
    length = math.dist(sender, receiver)
    along = [(b - a) / length for a, b in zip(sender, receiver, strict=True)]
    aside = (along[1] * left, -along[0] * left)

    def edge(centre, sign):
        ways = zip((BOX_WIDTH, BOX_HEIGHT), aside, along, strict=True)
        far = min(
            (size / 2 + 2 - math.copysign(1, sign * d) * o) / abs(d) for size, o, d in ways if d
        )
        return [c + o + sign * far * d for c, o, d in zip(centre, aside, along, strict=True)]

    start, end, is_late = edge(sender, 1), edge(receiver, -1), words.startswith("~")
    color, degrees = LATE if is_late else INK, math.degrees(math.atan2(along[1], along[0]))
    place = f"translate({end[0]:.0f} {end[1]:.0f}) rotate({degrees:.0f})"
    head = f'<path d="M1 0l-11 5v-10z" fill="{color}" transform="{place}"/>'
    x, y = ((a + b) / 2 - 4 * d for a, b, d in zip(start, end, along, strict=True))
    if not along[1] and not left:  # a level arrow is short, so its label stands above it
        y -= 4 + 8 * len(words.split("\n"))
    return line(start, end, color, is_late) + head + label(x, y, words.lstrip("~"), color)


def svg(name):
    boxes, arrows = DIAGRAMS[name]
    at = {title.lstrip("*"): centre for title, centre in boxes.items()}
    parts = [arrow(at[sender], at[receiver], *rest) for sender, receiver, *rest in arrows]
    if name == "feeder":
        parts = [line(at[a], at[b], is_dashed=(a, b) == BRANCHES[-1]) for a, b in BRANCHES]
        parts.append(label(468, 110, "switched off"))
    for title, centre in boxes.items():
        parts.append(box(*centre, BOX_WIDTH, BOX_HEIGHT, YOURS if title[0] == "*" else OURS))
        parts.append(text(*centre, title.lstrip("*"), size=16))
    height, x, key = max(y for _, y in at.values()) + 35, 18, []
    if any(title[0] == "*" for title in boxes):
        key += [box(x + 14, height + 8, 28, 16, YOURS)]
        key += [text(x + 36, height + 8, "your part", anchor="start")]
        x += 130
    if any(words[0] == "~" for _, _, words, *_ in arrows):
        key += [line((x, height + 8), (x + 28, height + 8), LATE, True)]
        key += [
            text(x + 36, height + 8, "time-shifted: it arrives a step later", LATE, 14, "start")
        ]
    height += 26 * bool(key)
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif">'
    )
    paper = '<rect width="100%" height="100%" fill="white"/>'
    return "\n".join([head, paper, *parts, *key, "</svg>\n"])


if __name__ == "__main__":
    for name in DIAGRAMS:
        Path(__file__).with_name(f"{name}.svg").write_text(svg(name), "utf-8")
