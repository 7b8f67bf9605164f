"""Performance scores of settlement intervals, by the paper's rule and by PJM's two."""

import math

import numpy as np

from hes_mosaik.support.arrays import Bools, Floats, Ints, ratio
from hes_mosaik.support.compiling import compiled

#: Each score's settlement interval and pay threshold.
SCORE_DEFAULTS = {"paper": ("1h", 0.75), "pjm-legacy": ("1h", 0.25), "pjm-2025": ("30min", 0.25)}
SAMPLE_MS = 10_000  # PJM scores one sample every 10 s
WINDOW = 30  # samples in the correlation's five minutes, and in the longest shift
#: How far past an interval's end its score may look.
LOOKAHEAD_MS = 2 * WINDOW * SAMPLE_MS
_FLAT = 1e-9  # a window whose deviation is under this share of the largest request is flat


def sums(values: Floats | Bools, edges: Ints) -> Floats:
    """The sum of `values` between each pair of edges; an empty span sums to 0."""
    filled = edges[:-1] < edges[1:]
    totals = np.zeros(len(filled))
    if filled.any():
        totals[filled] = np.add.reduceat(values[: edges[-1]], edges[:-1][filled], dtype=float)
    return totals


def mileage(signal: Floats, edges: Ints) -> Floats:
    """Equation (12) of arXiv:2604.01104. A move across an edge counts to the earlier interval."""
    return sums(np.abs(np.diff(signal)), np.minimum(edges, len(signal) - 1))


def accuracy(error: Floats, scale: Floats) -> Floats:
    """One less the error's share of the scale, kept within [0, 1]; NaN where the scale is 0.

    With the summed request as the scale, this is equation (17) of arXiv:2604.01104.
    """
    return np.clip(1.0 - ratio(error, scale), 0.0, 1.0)


def scale_2025(request: Floats, capacity: Floats | float) -> Floats:
    """What PJM's 2025 rule divides the error by, according to secondary sources."""
    return 0.5 * (request + capacity)


@compiled
def _best_shifts(request: Floats, response: Floats, bids: Floats) -> tuple[Floats, Floats]:
    """Correlation and delay score of the windows that open at the samples that have a bid.

    They are 0 where no shift correlates positively. Where the request is flat, the correlation is
    1 less the response's slope, in shares of the bid for each sample. At the end of the record the
    windows shrink, to no less than three samples. After PJM's Manual 12, section 4.5.6.
    """
    count = len(bids)
    correlation, delay = np.full(count, np.nan), np.full(count, np.nan)
    floor = (_FLAT * np.abs(request).max()) ** 2
    for first in range(count):
        best = 0.0
        for shift in range(WINDOW + 1):
            size = min(WINDOW, len(request) - first - shift)
            lateness = 1.0 - max(shift - 1, 0) / WINDOW  # the first 10 s are free
            if size < 3 or 1.0 + lateness <= best:  # no later shift can do better
                break
            x_sum = y_sum = xx = yy = xy = ty = 0.0
            for k in range(first, first + size):
                # Measured from the window's first sample, a flat window is exactly flat.
                x = request[k] - request[first]
                y = response[k + shift] - response[first + shift]
                x_sum, y_sum = x_sum + x, y_sum + y
                xx, yy, xy = xx + x * x, yy + y * y, xy + x * y
                ty += (k - first - (size - 1) / 2) * y
            xx, yy = xx - x_sum * x_sum / size, yy - y_sum * y_sum / size
            if xx <= floor * size:
                if shift == 0 and bids[first] > 0.0:
                    slope = ty / (size * (size * size - 1) / 12) / bids[first]
                    correlation[first], delay[first] = max(1.0 - abs(slope), 0.0), 1.0
                break
            if shift == 0:
                correlation[first] = delay[first] = 0.0
            if yy > floor * size:
                pearson = min((xy - x_sum * y_sum / size) / math.sqrt(xx * yy), 1.0)
                if pearson > 0.0 and pearson + lateness > best:
                    best, correlation[first], delay[first] = pearson + lateness, pearson, lateness
    return correlation, delay


def samples(edges: Ints, step_ms: int) -> tuple[Ints, Ints]:
    """The steps that PJM samples, and the edges among those.

    Samples count from each interval's start, so a score does not depend on what preceded.
    """
    edges_ms = edges * step_ms
    counts = -(-np.diff(edges_ms) // SAMPLE_MS)
    edges = np.append(0, np.cumsum(counts))
    offsets_ms = np.repeat(edges_ms[:-1] - edges[:-1] * SAMPLE_MS, counts)
    return (offsets_ms + np.arange(edges[-1]) * SAMPLE_MS) // step_ms, edges


def interval_scores(
    rule: str,
    request_mw: Floats,
    response_mw: Floats,
    capacity_mw: Floats,
    edges: Ints,
    step_ms: int,
) -> dict[str, Floats]:
    """Each interval's `score`, after the columns that it is worked out from.

    Request and response hold a value a step, up to `LOOKAHEAD_MS` past the last edge where
    the record goes on. `capacity_mw` holds a value an interval.
    """
    if rule != "paper":
        picks, edges = samples(np.append(edges, len(request_mw)), step_ms)
        whole_mw, edges = response_mw, edges[:-1]
        request_mw, response_mw = request_mw[picks], response_mw[picks]
    size_mw = sums(np.abs(request_mw), edges) / np.diff(edges)
    error_mw = sums(np.abs(request_mw - response_mw), edges) / np.diff(edges)
    if rule == "pjm-legacy":  # each interval takes the latency, up to 10 s, that suits it best
        for late in range(1, SAMPLE_MS // step_ms + 1):
            is_known = picks + late < len(whole_mw)
            misses_mw = np.abs(request_mw - whole_mw.take(picks + late, mode="clip")) * is_known
            error_mw = np.fmin(error_mw, ratio(sums(misses_mw, edges), sums(is_known, edges)))
    parts = {"mean_request_mw": size_mw, "mean_error_mw": error_mw}
    if rule == "pjm-2025":
        scale_mw = np.where(size_mw > 0.0, scale_2025(size_mw, capacity_mw), 0.0)
        return parts | {"score": accuracy(error_mw, scale_mw)}
    precision = accuracy(error_mw, size_mw)
    if rule == "paper":
        return parts | {"score": precision}
    shifted = _best_shifts(request_mw, response_mw, np.repeat(capacity_mw, np.diff(edges)))
    for name, values in zip(("correlation", "delay"), shifted, strict=True):
        known = ~np.isnan(values)
        parts[name] = ratio(sums(np.nan_to_num(values), edges), sums(known.astype(float), edges))
    mean = (parts["correlation"] + parts["delay"] + precision) / 3.0
    # An interval too short for any window is judged by its precision alone.
    return parts | {"precision": precision, "score": np.where(np.isnan(mean), precision, mean)}


def pooled_score(hours: Floats, request_mw: Floats, error_mw: Floats) -> float:
    """The paper's score over all steps of the intervals with these mean requests and errors."""
    total_error, total_request = np.sum(hours * error_mw), np.sum(hours * request_mw)
    return float(accuracy(np.atleast_1d(total_error), np.atleast_1d(total_request))[0])
