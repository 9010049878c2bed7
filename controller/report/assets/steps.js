// The grid of years by models, and the files of one step.

const MEASURES = { seconds: ["time", duration], peak_bytes: ["peak memory", size], attempts: ["attempts", number] };
const MARKS = { failed: "×", interrupted: "!", outdated: "?", running: "…", queued: "…" };
const MOST_NOTES = 10;
const stepView = {
  run: Math.max(
    0,
    runs.findIndex((run) => run.state === "failed"),
  ),
  measure: "seconds",
  step: null,
};

function stepSummary(step) {
  const facts = [
    step.seconds !== undefined && duration(step.seconds),
    step.peak_bytes && `${size(step.peak_bytes)} at peak`,
    step.attempts && counted(step.attempts, "attempt"),
  ];
  return [step.state, ...facts].filter(Boolean).join(", ");
}

function stepGrid(run) {
  const years = Array.from({ length: run.end - run.start + 1 }, (_, at) => run.start + at);
  const [, spell] = MEASURES[stepView.measure];
  const span = years.length <= 24 ? 1 : 5;
  const heads = years
    .filter((_, at) => at % span === 0)
    .map((year) => h("th", { colspan: Math.min(span, run.end - year + 1) }, year));
  const row = ({ name }) => {
    const own = new Map(run.steps.filter((step) => step.model === name).map((step) => [step.year, step]));
    const most = largest([0, ...[...own.values()].map((step) => step[stepView.measure] ?? 0)]);
    const cell = (step) => {
      const title = `${step.year} ${name}: ${stepSummary(step)}${step.cause ? `\n${step.cause}` : ""}`;
      const shade = 16 + (50 * (step[stepView.measure] ?? 0)) / (most || 1);
      const attributes = {
        class: `cell ${step.state}`,
        style: `--shade: ${shade}%`,
        title,
        "aria-label": title,
        "aria-pressed": step === stepView.step,
      };
      return h(
        "button",
        {
          ...attributes,
          id: `step-${step.year}-${run.models.findIndex((model) => model.name === name)}`,
          click: () => changeSteps({ step }),
        },
        MARKS[step.state] ?? (step.attempts > 1 && step.attempts),
      );
    };
    const cells = years.map((year) => h("td", {}, own.has(year) && cell(own.get(year))));
    return h(
      "tr",
      {},
      h("th", { scope: "row" }, name),
      cells,
      h("th", { style: "white-space: nowrap; padding-left: 6px" }, most > 0 && `≤ ${spell(most)}`),
    );
  };
  return h("table", { style: `--cell: ${span === 1 ? 40 : 18}px` }, h("tr", {}, h("td"), heads), run.models.map(row));
}

function stepNotes(run) {
  const note = (step, kind, text) =>
    h(
      "p",
      { class: "cause" },
      link(`${step.year} ${step.model}`, () => changeSteps({ step })),
      " ",
      h("span", { class: kind }, kind),
      `: ${text}`,
    );
  const warnings = run.steps.flatMap((step) => (step.warnings ?? []).map((text) => [step, "warning", text]));
  return [
    run.steps.filter((step) => step.cause).map((step) => note(step, step.state, step.cause)),
    warnings.slice(0, MOST_NOTES).map((one) => note(...one)),
    warnings.length > MOST_NOTES &&
      h("p", { class: "muted" }, `And ${counted(warnings.length - MOST_NOTES, "more warning")}, shown with each step.`),
    [
      run.branch && `This run ${run.branch}.`,
      ...run.changes.slice(-MOST_NOTES).map((change) => `Changed on ${change}`),
    ].map((text) => h("p", { class: "muted" }, text)),
  ];
}

const foldedTexts = (texts, open) =>
  texts.map(([title, text]) => h("details", open ? { open: "" } : {}, h("summary", {}, title), h("pre", {}, text)));

function failureDetail(failure, at) {
  const facts = [
    failure.seconds !== null && duration(failure.seconds),
    failure.peak_bytes && `${size(failure.peak_bytes)} at peak`,
  ].filter(Boolean);
  return [
    h("p", { class: "cause" }, h("b", { class: "failed" }, `Attempt ${at + 1}: `), failure.cause),
    h(
      "p",
      { class: "muted" },
      [...facts, `kept in ${failure.folder}${failure.files.length ? `: ${failure.files.join(", ")}` : ""}`].join(", "),
    ),
    foldedTexts(failure.texts, true),
  ];
}

function acceptedDetail(run, step, detail) {
  const writer = (key) => {
    const found = key && run.steps.find((one) => one.year === key[0] && one.model === key[1]);
    return found ? link(key.join(" "), () => changeSteps({ step: found })) : "";
  };
  const read = detail.read.map(([kind, name, hash, key]) => [
    name,
    kind === "output" ? "input" : kind,
    writer(key),
    h("code", {}, hash),
  ]);
  const wrote = detail.wrote.map(([kind, name, hash, bytes]) => [name, kind, size(bytes), h("code", {}, hash)]);
  const own = [...variables.entries()].filter(
    ([, one]) =>
      one.model === step.model &&
      one.series.some((series) => series.run === stepView.run && series.years.includes(step.year)),
  );
  const open = (at) => {
    byId("values").open = true;
    goToVariable(at, { year: step.year, run: stepView.run, mode: "values" });
  };
  return [
    h(
      "div",
      { class: "panels" },
      h("div", {}, table(["Read", "As", "From", "SHA-256"], read)),
      h("div", {}, table(["Wrote", "As", "Size", "SHA-256"], wrote, [2])),
    ),
    own.length > 0 &&
      h(
        "p",
        {},
        muted("Values: "),
        own.map(([at, one], place) => [place > 0 && ", ", link(one.name, () => open(at))]),
      ),
    foldedTexts(
      [
        ["Command", detail.command.map((word) => (/\s|^$/.test(word) ? JSON.stringify(word) : word)).join(" ")],
        ...detail.texts,
      ],
      false,
    ),
  ];
}

async function drawStep() {
  const [run, { step }] = [runs[stepView.run], stepView];
  run.unpacked ??= JSON.parse(await unpackText(run.details));
  const detail = run.unpacked[run.steps.indexOf(step)];
  fill(
    "step-detail",
    h(
      "h3",
      {},
      `${step.year} ${step.model} `,
      h("span", { class: "muted", style: "font-weight: 400" }, stepSummary(step)),
    ),
    (step.warnings ?? []).map((text) => h("p", { class: "warning" }, text)),
    detail.command && h("div", {}, acceptedDetail(run, step, detail)),
    detail.failures.map((failure, at) => h("div", {}, failureDetail(failure, at))),
  );
}

function changeSteps(changes) {
  Object.assign(stepView, changes);
  const run = runs[stepView.run];
  if (!run.steps.includes(stepView.step)) {
    stepView.step =
      run.steps.find((step) => step.cause) ?? run.steps.findLast((step) => step.state === "accepted") ?? run.steps[0];
  }
  const measures = Object.entries(MEASURES).map(([key, [title]]) => [key, title]);
  fillControls(
    "step-controls",
    runs.length > 1 &&
      selector("step-run", "Run", numbered(runs.map((one) => one.name)), stepView.run, (chosen) =>
        changeSteps({ run: chosen }),
      ),
    selector("measure", "Shade by", measures, stepView.measure, (measure) => changeSteps({ measure })),
    muted(`In all ${duration(run.steps.reduce((sum, step) => sum + (step.seconds ?? 0), 0))}.`),
    muted("Choose a cell for its files. A number counts attempts; × failed, ! interrupted, ? outdated, … queued or running."),
  );
  const scrolled = byId("step-grid").scrollLeft;
  fillControls("step-grid", stepGrid(run));
  byId("step-grid").scrollLeft = scrolled;
  fill("step-notes", stepNotes(run));
  drawDiagram(run);
  draw(drawStep);
}

function goToStep(run, step) {
  changeSteps({ run, step });
  byId("steps").scrollIntoView();
}
