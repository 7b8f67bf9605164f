// Draws the plots that zoom together, from the data that explorer.py puts into the page.
// All text goes in through textContent, so that a user's names stay text.
"use strict";
(async () => {
  const POINTS = 700; // across a plot; more steps than that are thinned
  const DAY_MS = 864e5;
  const root = document.querySelector(".explorer");
  const data = JSON.parse(document.getElementById("explorer-data").textContent);
  Bokeh.logger.set_level("error");

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  async function unpack({ unit, bytes }) {
    const packed = new Blob([Uint8Array.from(atob(bytes), (c) => c.charCodeAt(0))]);
    const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const count = planes.length / 8;
    const steps = new Float64Array(planes.map((_, k) => planes[(k % 8) * count + (k >> 3)]).buffer);
    let sum = 0;
    return steps.map((step) => (sum += step) * unit);
  }

  async function unpackAll(columns) {
    const entries = Object.entries(columns).map(async ([name, own]) => [name, await unpack(own)]);
    return Object.fromEntries(await Promise.all(entries));
  }

  // The first place in rising values that is not under x.
  function place(values, x) {
    let [low, high] = [0, values.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (values[middle] < x) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  // One list of rows: the single steps where they were kept, and else the bins.
  async function merge(run) {
    const parts = [run.low, run.mean, run.high, run.steps];
    const [low, mean, high, steps] = await Promise.all(parts.map(unpackAll));
    const [binned, single] = [{ low, mean, high }, { low: steps, mean: steps, high: steps }];
    const stepMs = steps.time[1] - steps.time[0];
    const rows = [];
    let next = 0;
    mean.time.forEach((start, bin) => {
      const first = next;
      next = place(steps.time, mean.time[bin + 1] ?? Infinity);
      if (first === next || steps.time[first] >= start + stepMs) rows.push([start, binned, bin]);
      for (let k = first; k < next; k++) rows.push([steps.time[k], single, k]);
    });
    const merged = { time: rows.map(([time]) => time), low: {}, mean: {}, high: {} };
    for (const kind in binned) {
      for (const name in high) merged[kind][name] = rows.map(([, from, k]) => from[kind][name][k]);
    }
    return merged;
  }

  // The axis keeps the clock's offset at the start, so that its ticks fall on round local times.
  const toAxis = (ms) => ms + data.offset;
  const clock = new Intl.DateTimeFormat("sv-SE", {
    timeZone: data.zone, dateStyle: "short", timeStyle: "medium",
  });
  const spell = (x) => clock.format(x - data.offset);

  function tickLabels(ticks) {
    const gap = ticks.length > 1 ? ticks[1] - ticks[0] : DAY_MS;
    const day = (x) => spell(x + DAY_MS / 12); // in the other season, its midnight is an hour off
    if (gap > 27 * DAY_MS) return ticks.map((x) => day(x).slice(0, 7));
    if (gap >= DAY_MS) return ticks.map((x) => day(x).slice(5, 10));
    const fraction = (x) => ((x % 1000) / 1000).toFixed(2).slice(1);
    if (gap < 1000) return ticks.map((x) => spell(x).slice(14) + fraction(x));
    return ticks.map((x) => spell(x).slice(11, gap < 6e4 ? 19 : 16));
  }

  const [begin, end] = data.span.map(toAxis);
  const range = new Bokeh.Range1d({ start: begin, end, bounds: [begin, end], min_interval: 1000 });
  const zoomTo = (start, stop) => range.setv({ start: Math.max(start, begin), end: Math.min(stop, end) });
  let runs = await Promise.all(data.runs.map(merge));
  const sources = runs.map(() => new Bokeh.ColumnDataSource());
  // Bokeh blanks an area whose source has a row under the pointer, so the bands have their own.
  const bands = runs.map(() => new Bokeh.ColumnDataSource());

  // What is in view, with the mean and the peaks of all rows that share a point.
  function thinned(run) {
    const first = Math.max(place(run.time, range.start - data.offset) - 1, 0);
    const stop = Math.min(place(run.time, range.end - data.offset) + 1, run.time.length);
    const width = (range.end - range.start) / POINTS;
    const cuts = [];
    for (let k = first; k < stop; k++) {
      if (!cuts.length || run.time[k] >= run.time[cuts.at(-1)] + width) cuts.push(k);
    }
    const x = cuts.map((k) => toAxis(run.time[k]));
    const view = { x, when: x.map(spell) };
    const over = (values, join) =>
      cuts.map((k, n) => values.slice(k - first, (cuts[n + 1] ?? stop) - first).reduce(join));
    const lengths = run.time.slice(first, stop).map((t, k) => (run.time[first + k + 1] ?? t + 1) - t);
    const totals = over(lengths, (a, b) => a + b);
    const number = (value) => String(Number(value.toFixed(4)));
    for (const name in run.low) {
      const own = (kind) => run[kind][name].slice(first, stop);
      const low = (view[`${name}_low`] = over(own("low"), (a, b) => Math.min(a, b)));
      const high = (view[`${name}_high`] = over(own("high"), (a, b) => Math.max(a, b)));
      const sums = over(own("mean").map((value, k) => value * lengths[k]), (a, b) => a + b);
      view[name] = sums.map((sum, n) => sum / totals[n]);
      view[`${name}_text`] = view[name].map((mean, n) =>
        low[n] === high[n] ? number(mean) : `${number(mean)} (${number(low[n])} to ${number(high[n])})`);
    }
    return view;
  }

  const bar = root.querySelector(".bar");
  const [leading, others] = root.querySelectorAll(".plots");
  const button = (parent, textContent, onclick) => add(parent, "button", { textContent, onclick });
  const scale = (factor) => () => {
    const [middle, half] = [(range.start + range.end) / 2, ((range.end - range.start) / 2) * factor];
    if (half >= 500) zoomTo(middle - half, middle + half);
  };
  button(bar, "Zoom in", scale(1 / 3));
  button(bar, "Zoom out", scale(3));
  const move = (share) => () => {
    const wanted = share * (range.end - range.start);
    const by = Math.min(Math.max(wanted, begin - range.start), end - range.end);
    zoomTo(range.start + by, range.end + by);
  };
  button(bar, "Earlier", move(-0.5));
  button(bar, "Later", move(0.5));
  button(bar, "Whole run", () => zoomTo(begin, end));
  // On a touch screen a drag must scroll the page, so there the buttons zoom.
  const isTouched = matchMedia("(pointer: coarse)").matches;
  const isNarrow = innerWidth < 600;
  const shown = add(bar, "output");
  const help = Object.assign(document.createElement("p"), { className: "note" });
  help.append(
    isTouched
      ? "Zoom and move with the buttons, and touch a plot for the values. "
      : "Drag across a plot to zoom, and point at it for the values. ",
    "Where steps share a point, a line is their mean and its band their range. ",
    `Times are in ${data.zone}. `,
  );
  const poorRow = Object.assign(document.createElement("p"), { className: "note" });

  function refresh() {
    runs.forEach((run, k) => (sources[k].data = bands[k].data = thinned(run)));
    const whole = (x) => Object.assign(document.createElement("span"), { className: "n", textContent: spell(x) });
    shown.replaceChildren(whole(range.start), " to ", whole(range.end));
  }
  let isDue = false;
  for (const side of [range.properties.start, range.properties.end]) {
    side.change.connect(() => {
      if (!isDue) queueMicrotask(() => { isDue = false; refresh(); });
      isDue = true;
    });
  }
  refresh();
  document.body.classList.add("zooms");

  const drawn = [];
  // Each key of the legend has a label, and may have a colour and the class of its mark.
  function newPlot(parent, title, unit, keys, options) {
    const heading = add(parent, "div", { className: "title" });
    add(heading, "b", { textContent: unit ? `${title} (${unit})` : title });
    for (const { label, color, mark } of keys) {
      const entry = add(heading, "span");
      if (color || mark) add(entry, "i", { className: mark ?? "" }).style.background = color ?? "";
      entry.append(label);
    }
    const drags = isTouched ? [] : [new Bokeh.BoxZoomTool({ dimensions: "width" })];
    const plot = Bokeh.Plotting.figure({
      x_range: range, x_axis_type: "datetime", height: 130,
      sizing_mode: "stretch_width", min_border_left: 56, min_border_right: 20,
      tools: drags, toolbar_location: null, ...options,
    });
    const axis = plot.below[0];
    axis.formatter.doFormat = tickLabels;
    axis.ticker.desired_num_ticks = isNarrow ? 4 : 8;
    plot.left[0].minor_tick_line_color = null;
    drawn.push([plot, add(parent, "div", { className: "plot" })]);
    return plot;
  }
  const field = (name) => ({ field: name });
  const dashes = (plot, location) =>
    plot.add_layout(new Bokeh.Span({ location, dimension: "width", line_dash: "dashed", line_color: "#777" }));

  async function drawIntervals() {
    const { title, threshold, poorest, start, merit } = data.intervals;
    const left = Array.from(await unpack(start), toAxis);
    const right = [...left.slice(1), end];
    const top = Array.from(await unpack(merit), (value) => (value < 0 ? NaN : value));
    const color = top.map((value) => (value < threshold - 1e-9 ? "#D55E00" : "#999999"));
    const source = new Bokeh.ColumnDataSource({ data: { left, right, top, color } });
    // A mark on each poor interval, which a thin bar among thousands would hide.
    const poor = left.map((_, k) => k).filter((k) => top[k] < 0.9999);
    const keys = [
      poor.length && { label: "Under 1", color: "#D55E00", mark: "dot-key" },
      threshold && { label: "Threshold for pay", mark: "dash-key" },
      color.includes("#D55E00") && { label: "Under the threshold", color: "#D55E00", mark: "bar-key" },
    ].filter(Boolean);
    const plot = newPlot(leading, `${title} of each interval`, "0 to 1", keys, { y_range: [0, 1.05] });
    const isFew = left.length < 400;
    const bars = plot.quad({
      left: field("left"), right: field("right"), top: field("top"), bottom: 0, source,
      fill_color: field("color"), fill_alpha: 0.5, line_color: isFew ? "white" : null,
    });
    plot.scatter({
      x: poor.map((k) => (left[k] + right[k]) / 2), y: poor.map((k) => top[k]),
      size: isFew ? 6 : 3, color: "#D55E00",
    });
    if (threshold) dashes(plot, threshold);
    plot.add_tools(new Bokeh.HoverTool({ renderers: [bars], mode: "vline", limit: 1, attachment: "above", tooltips: [[title, "@top{0.0000}"]] }));
    plot.on_event("tap", ({ x }) => {
      const reach = (4 * (range.end - range.start)) / root.clientWidth; // of a pointer, in time
      let best = place(right, x - reach);
      for (let k = best; left[k] <= x + reach; k++) if (!(top[best] <= top[k])) best = k;
      if (best < left.length) zoomTo(left[best], right[best]);
    });
    help.append(`${isTouched ? "Tap" : "Click"} an interval's bar to go to it.`);
    if (poorest.length) poorRow.append("The poorest: ");
    for (const k of poorest) {
      button(poorRow, `${spell(left[k]).slice(5, 16)}, ${top[k].toFixed(3)}`, () => zoomTo(left[k], right[k]));
    }
  }

  // Where each run's tooltip goes. A phone has no room beside the pointer.
  const sides = [...(isNarrow ? [] : ["left", "right"]), "above", "below"];
  for (const [number, { title, unit, lines, limits, note }] of data.panels.entries()) {
    if (number === data.intervals?.place) await drawIntervals();
    const keys = [
      ...(lines.length > 1 || sources.length > 1 ? lines : []),
      limits.length && { label: `Limit${limits.length > 1 ? "s" : ""} at ${limits.map((x) => +x.toFixed(3)).join(" and ")}`, mark: "dash-key" },
      note && { label: note },
    ].filter(Boolean);
    const plot = newPlot(number >= data.leading ? others : leading, title, unit, keys, {
      y_range: new Bokeh.DataRange1d({ default_span: 0.2 }), height: lines.length > 1 ? 170 : 130,
    });
    const curves = lines.map(({ column, color, run }, k) => {
      const [x, source] = [field("x"), sources[run]];
      const band = { y1: field(`${column}_low`), y2: field(`${column}_high`) };
      plot.varea({ x, ...band, source: bands[run], fill_color: color, fill_alpha: 0.18 });
      const line_width = k < lines.length - 1 ? 2.2 : 1.1; // so that it shows under the last one
      return plot.line({ x, y: field(column), source, line_color: color, line_width });
    });
    for (const run of new Set(lines.map((line) => line.run))) {
      const own = lines.filter((line) => line.run === run);
      const tooltips = [["Time", "@when"], ...own.map((line) => [line.label.slice(0, isNarrow ? 14 : 80), `@${line.column}_text`])];
      const renderers = [curves[lines.indexOf(own[0])]];
      const attachment = sources.length > 1 || isNarrow ? sides[run % sides.length] : "horizontal";
      plot.add_tools(new Bokeh.HoverTool({ renderers, tooltips, mode: "vline", limit: 1, attachment }));
    }
    for (const limit of limits) dashes(plot, limit);
  }
  leading.append(help, poorRow);
  const page = new Bokeh.Document();
  for (const [plot] of drawn) page.add_root(plot);
  await Bokeh.embed.add_document_standalone(page, root, drawn.map(([, parent]) => parent));
  root.dataset.ready = "yes";

  // A live page asks its run for the curves so far, until that ends.
  while (data.live) {
    const status = document.querySelector(".answer");
    try {
      const news = await (await fetch("curves")).json();
      runs = [await merge(news.run)];
      const [now, wasFollowing] = [toAxis(news.now), range.start === begin && range.end === (data.now ?? end)];
      if (wasFollowing && now > begin) zoomTo(begin, (data.now = Math.min(Math.max(now, begin + 1000), end)));
      refresh();
      // Every second piece is a number, which stays on one line.
      status.replaceChildren();
      news.status.forEach((textContent, k) => add(status, "span", { textContent, className: k % 2 ? "n" : "" }));
      if (news.isOver) {
        status.after(Object.assign(document.createElement("p"), { textContent: news.ending }));
        break;
      }
    } catch {
      status.textContent = "The run has stopped. Its terminal says why.";
      break;
    }
    await new Promise((done) => setTimeout(done, 1000));
  }
})();
