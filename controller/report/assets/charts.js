// The chosen variable as a chart over the years, as a map of regions, and as a table.

const MOST_LINES = 14;
const MOST_ROWS = 600;
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];

function valuesShown(variable, series, choices) {
  const values = combined(variable, series, choices);
  if (view.mode === "values") return values;
  const base = variable.series.find((one) => one.run === 0);
  const reference = new Map(base ? combined(variable, base, choices).map((value, at) => [base.years[at], value]) : []);
  return values.map((value, at) => {
    const from = reference.get(series.years[at]) ?? NaN;
    if (view.mode === "difference" || value === from) return value - from;
    return from ? (100 * (value - from)) / Math.abs(from) : NaN;
  });
}

const withLabel = (at, position) => view.choices.map((choice, own) => (own === at ? position : choice));

function linesOf(variable, notes) {
  const split = view.choices.indexOf(EACH);
  if (split < 0) {
    return variable.series.map((series) => ({
      series,
      choices: view.choices,
      name: runs[series.run].name,
      line: { color: colour(series.run) },
    }));
  }
  const { labels } = variable.axes[split];
  const reach = labels.map((_, at) =>
    largest(valuesShown(variable, seriesShown(variable), withLabel(split, at)).map(Math.abs)),
  );
  const shown = [...labels.keys()].sort((a, b) => reach[b] - reach[a] || 0).slice(0, MOST_LINES);
  if (labels.length > shown.length)
    notes.push(`The chart has the ${shown.length} largest of ${number(labels.length)} labels.`);
  const few = variable.series.length <= DASHES.length;
  const overlaid = variable.series.filter((one) => few || one.run === 0 || one === seriesShown(variable));
  if (runs.length > 1) notes.push(`${overlaid.map((one, at) => `${runs[one.run].name}: ${DASHES[at]}`).join("; ")}.`);
  return shown
    .sort((a, b) => a - b)
    .flatMap((position, rank) =>
      overlaid.map((series, at) => ({
        series,
        choices: withLabel(split, position),
        name: labels[position],
        group: `label ${position}`,
        repeated: at > 0,
        line: { color: colour(rank), dash: DASHES[at] },
      })),
    );
}

function drawChart(variable, notes) {
  const unit = literal(unitOf(variable));
  const lines = linesOf(variable, notes);
  const traces = lines.map(({ series, choices, name, line, group, repeated }) => ({
    x: series.years,
    y: valuesShown(variable, series, choices),
    name: literal(name),
    legendgroup: group,
    showlegend: !repeated,
    mode: series.years.length < 16 ? "lines+markers" : "lines",
    line: { width: lines.length > 12 ? 1.4 : 2.2, ...line },
    // The first run lies on top, so that it shows for as long as the others equal it.
    zorder: series.run === 0 ? 1 : 0,
    hovertemplate: `%{x}: %{y:,.6~g} ${unit}<extra>${literal(group && runs.length > 1 ? `${name}, ${runs[series.run].name}` : name)}</extra>`,
  }));
  const marks = content.flags.filter(
    (flag) =>
      flag.variable === view.variable &&
      flag.index.every((at, own) => at < 0 || view.choices[own] < 0 || view.choices[own] === at),
  );
  const shapes = marks.slice(0, 50).map((flag) => ({
    type: "rect",
    x0: flag.start,
    x1: flag.year,
    yref: "paper",
    y0: 0,
    y1: 1,
    layer: "below",
    line: { width: 0 },
    opacity: 0.12,
    fillcolor: css(flag.kind === "jump" ? "--warn" : "--bad"),
  }));
  if (marks.length) notes.push("Shaded years are flagged.");
  const years = variable.series.flatMap((one) => one.years);
  const unitLabel = {
    text: unit,
    xref: "paper",
    yref: "paper",
    x: 0,
    y: 1,
    xanchor: "left",
    yanchor: "bottom",
    showarrow: false,
  };
  const layout = {
    margin: { l: 10, r: 16, t: 24, b: 10 },
    xaxis: yearAxis(years),
    yaxis: axis(),
    annotations: [unitLabel],
    shapes,
    showlegend: traces.length > 1 && traces.length <= 70,
  };
  return plot("chart", traces, layout);
}

function chosenText(variable, except) {
  const parts = variable.axes.map(({ name, labels }, at) => {
    const choice = view.choices[at];
    if (at === except || (name === "index" && labels.length === 1)) return "";
    return choice >= 0
      ? name === "index"
        ? `position ${labels[choice]}`
        : labels[choice]
      : choice === EACH && except === undefined
        ? `by ${name}`
        : `${isTotalled(variable, at) ? "total" : "mean"} over ${name}`;
  });
  return parts.filter(Boolean).join(", ");
}

async function drawRegional(variable, notes) {
  const at = variable.region_axis;
  const series = seriesShown(variable);
  const { labels } = variable.axes[at];
  const values = labels.map(
    (_, position) => valuesShown(variable, series, withLabel(at, position))[series.years.indexOf(view.year)],
  );
  const against = view.mode === "values" ? "" : ` against ${runs[0].name}`;
  fill(
    "map-title",
    `${view.year}${runs.length > 1 ? `, ${runs[series.run].name}${against}` : ""} `,
    muted(chosenText(variable, at)),
  );
  const unknown = labels.filter((label) => !regionNumber(label));
  if (unknown.length)
    notes.push(
      `The map has no shape for ${unknown.slice(0, 12).join(", ")}${unknown.length > 12 ? " and others" : ""}.`,
    );
  // One total for most of the world's countries would paint each of them as a giant.
  const rest =
    variable.adds_up && view.mode !== "percent" && labels.length > 1
      ? labels.findIndex((label) => label.toUpperCase() === "ROW")
      : -1;
  if (rest >= 0)
    notes.push(
      `The map leaves the Rest of World blank; together it has ${`${compact(values[rest])} ${unitOf(variable)}`.trim()}.`,
    );
  await drawRegions(
    "map",
    labels,
    values.map((value, own) => (own === rest ? NaN : value)),
    unitOf(variable),
    view.mode !== "values",
  );
}

function drawValues() {
  if (!byId("values").open) return;
  const variable = variables[view.variable];
  const rows = variable.axes.reduce(
    (known, { labels }, at) =>
      known.flatMap((row) =>
        (view.choices[at] >= 0 ? [view.choices[at]] : [...labels.keys()]).map((position) => [...row, position]),
      ),
    [[]],
  );
  const cell = ({ years, values }, place) =>
    years.includes(view.year) ? number(values[place * years.length + years.indexOf(view.year)]) : "";
  const cells = (row) => variable.series.map((series) => cell(series, placesOf(variable.axes, row)[0]));
  const header = [
    ...variable.axes.map((one) => one.name),
    ...variable.series.map((one) => `${runs[one.run].name} ${view.year}${variable.unit && ` (${variable.unit})`}`),
  ];
  const body = rows
    .slice(0, MOST_ROWS)
    .map((row) => [...row.map((position, at) => variable.axes[at].labels[position]), ...cells(row)]);
  const years = seriesShown(variable).years.map((year) => [year, year]);
  fillControls(
    "value-table",
    h(
      "div",
      { class: "controls" },
      selector("value-year", "Year", years, view.year, (year) => changeView({ year })),
    ),
    table(header, body, [...header.keys()].slice(variable.axes.length)),
    rows.length > MOST_ROWS &&
      h(
        "p",
        { class: "muted" },
        `The first ${MOST_ROWS} of ${number(rows.length)} rows; choose a label to see others.`,
      ),
  );
}
