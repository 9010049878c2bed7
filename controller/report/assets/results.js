// The choice of a variable and its labels, which the chart, the map and the table all follow.

const MOST_OPTIONS = 2000;
const view = { variable: 0, choices: [], year: null, run: runs.length > 1 ? 1 : 0, mode: "values" };

const unitOf = (variable) => (view.mode === "percent" ? "%" : variable.unit === "1" ? "" : variable.unit);
const seriesShown = (variable) => variable.series.find((one) => one.run === view.run) ?? variable.series[0];

function firstChoices(variable) {
  const split = variable.axes.findIndex(
    (one, at) => at !== variable.region_axis && !one.is_time && one.labels.length > 1,
  );
  return variable.axes.map((one, at) => (one.labels.length === 1 ? 0 : at === split && runs.length === 1 ? EACH : ALL));
}

function showVariable(variable, more = {}) {
  const [before, axes] = [variables[view.variable], variables[variable].axes];
  // A label that was chosen stays chosen where the new variable has it too.
  const choices = firstChoices(variables[variable]).map((choice, at) => {
    const old = before.axes.findIndex((one) => one.name === axes[at].name);
    const kept = axes[at].labels.indexOf(before.axes[old]?.labels[view.choices[old]]);
    return kept >= 0 ? kept : choice;
  });
  return changeView({ variable, choices, ...more });
}

function changeView(changes) {
  Object.assign(view, changes);
  resultControls();
  return draw(drawResults);
}

function labelControl({ name, labels }, at, variable) {
  const choose = (choice) =>
    changeView({
      choices: view.choices.map((old, own) => (own === at ? choice : old === EACH && choice === EACH ? ALL : old)),
    });
  const whole = [
    [ALL, isTotalled(variable, at) ? "(total)" : "(mean)"],
    [EACH, "(each)"],
  ];
  if (labels.length <= MOST_OPTIONS) {
    return selector(
      `label-${at}`,
      name,
      [...(labels.length > 1 ? whole : []), ...numbered(labels)],
      view.choices[at],
      choose,
    );
  }
  const attributes = {
    id: `label-${at}`,
    type: "text",
    placeholder: `all, or one such as ${labels[0]}`,
    value: labels[view.choices[at]] ?? "",
  };
  return h(
    "label",
    {},
    h("span", {}, name),
    h("input", { ...attributes, change: (event) => choose(labels.indexOf(event.target.value.trim())) }),
  );
}

function resultControls() {
  const variable = variables[view.variable];
  const { years, run } = seriesShown(variable);
  if (!years.includes(view.year)) view.year = years.findLast((year) => year <= (view.year ?? Infinity)) ?? years[0];
  const modes = [
    ["values", "values"],
    ["difference", `difference from ${runs[0].name}`],
    ["percent", `% from ${runs[0].name}`],
  ];
  fillControls(
    "result-controls",
    selector(
      "variable",
      "Variable",
      variables.map((one, at) => [at, one.name, one.model]),
      view.variable,
      (at) => showVariable(at),
    ),
    variable.axes.map((one, at) => labelControl(one, at, variable)),
    runs.length > 1 && selector("mode", "Show", modes, view.mode, (mode) => changeView({ mode })),
  );
  const shown = h("output", {}, view.year);
  const slider = h("input", {
    id: "year",
    type: "range",
    min: 0,
    max: years.length - 1,
    value: years.indexOf(view.year),
    input: () => (shown.textContent = years[slider.value]),
    change: () => changeView({ year: years[slider.value] }),
  });
  const own = variable.series.map((one) => [one.run, runs[one.run].name]);
  fillControls(
    "map-controls",
    runs.length > 1 && selector("map-run", "Run", own, run, (chosen) => changeView({ run: chosen })),
    h("label", {}, h("span", {}, "Year"), slider, shown),
  );
}

async function drawResults() {
  const variable = variables[view.variable];
  await Promise.all(variable.series.map(load));
  const notes = variable.series.some((one) => one.thinned)
    ? ["This variable is large, so the page holds only some of its years."]
    : [];
  if (variable.own_year) notes.push(`Of the dimension ${variable.own_year}, each step gives its own year.`);
  byId("map-panel").hidden = variable.region_axis === null;
  fill(
    "chart-title",
    `${variable.name} `,
    muted([variable.description, chosenText(variable)].filter(Boolean).join(": ")),
  );
  await drawChart(variable, notes);
  // The chart's width changes when the map comes or goes.
  if (Math.abs(byId("chart").clientWidth - byId("chart").querySelector("svg").clientWidth) > 1)
    await Plotly.Plots.resize("chart");
  if (variable.region_axis !== null) await drawRegional(variable, notes);
  fill("result-note", notes.join(" "));
  drawValues();
}

function goToVariable(variable, more) {
  showVariable(variable, more);
  byId("results").scrollIntoView();
}

// Where the run first differs most from the first run. Null if that is not in an exchange variable.
function partingView(run) {
  const { model, variable: name, labels, year } = runs[run].parting ?? {};
  const variable = variables.findIndex(
    (one) => one.model === model && one.name === name && one.axes.every((axis) => axis.name in labels),
  );
  if (variable < 0) return null;
  const choice = (one) => (one.is_time && one.labels.length > 1 ? ALL : one.labels.indexOf(labels[one.name]));
  return { variable, year, run, choices: variables[variable].axes.map(choice) };
}

function startResults() {
  if (!variables.length) return hideSection("results");
  byId("values").addEventListener("toggle", () => draw(drawValues));
  const parting = runs.map((_, run) => partingView(run)).find(Boolean);
  showVariable(parting?.variable ?? 0, parting ?? {});
}
