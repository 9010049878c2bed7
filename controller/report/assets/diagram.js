// The models in the order in which they run. Files that go forward pass above them; those that go back, below.

function drawDiagram(run) {
  const [boxHeight, lane, characterWidth] = [54, 30, 7.5];
  const place = new Map(run.models.map((model, at) => [model.name, at]));
  const links = run.links
    .filter((one) => place.has(one.from) && place.has(one.to))
    .map((one) => ({ ...one, a: place.get(one.from), b: place.get(one.to) }))
    .sort((one, other) => Math.abs(one.a - one.b) - Math.abs(other.a - other.b));
  const about = (model) =>
    [
      model.adapter !== model.name && model.adapter,
      model.once ? "once" : model.at ? `in ${model.at}` : model.every > 1 ? `every ${model.every} years` : "every year",
    ]
      .filter(Boolean)
      .join(", ");
  const width = largest([
    150,
    ...run.models.map((model) => 24 + Math.max(model.name.length * 9, about(model).length * 6.6)),
  ]);
  const label = (one) =>
    one.files.slice(0, 2).join(", ") + (one.files.length > 2 ? ` and ${one.files.length - 2} more` : "");
  const pitch = Math.min(
    width + 270,
    largest([
      width + 50,
      ...run.models.map((model) => width + (model.loop ? 56 + model.loop.length * characterWidth : 0)),
      ...links.map((one) => (label(one).length * characterWidth + 90) / Math.max(1, Math.abs(one.a - one.b))),
    ]),
  );
  const centre = (at) => 30 + width / 2 + at * pitch;

  // Each link takes the lowest lane of its side that is free between its two ends.
  const taken = { true: [], false: [] };
  for (const one of links) {
    const [from, to] = [Math.min(one.a, one.b), Math.max(one.a, one.b)];
    const side = taken[one.a < one.b];
    const crosses = (other) =>
      (from < other.to && other.from < to) ||
      (from === to && other.from <= from && from <= other.to) ||
      (other.from === other.to && from <= other.from && other.from <= to);
    one.lane = 1 + largest([0, ...side.filter(crosses).map((other) => other.lane)]);
    side.push({ from, to, lane: one.lane });
  }
  const room = (side) => 26 + lane * largest([0, ...side.map((one) => one.lane)]);
  const top = room(taken.true);

  const arrow = (one) => {
    const [sign, edge] = one.a < one.b ? [-1, top] : [1, top + boxHeight];
    const inset = Math.max(6, width / 2 - 14 - 16 * one.lane) * (one.a < one.b ? 1 : -1);
    const [x1, x2, y] = [centre(one.a) + inset, centre(one.b) - inset, edge + sign * (lane * one.lane + 2)];
    const turn = 8 * Math.sign(x2 - x1);
    const d = `M${x1} ${edge}V${y - sign * 8}Q${x1} ${y} ${x1 + turn} ${y}H${x2 - turn}Q${x2} ${y} ${x2} ${y - sign * 8}V${edge + sign * 2}`;
    return [
      svg("path", { d, class: one.earlier ? "arrow earlier" : "arrow" }),
      svg(
        "text",
        { x: (x1 + x2) / 2, y: sign < 0 ? y - 6 : y + 15, class: "file" },
        label(one),
        svg("title", {}, one.files.join("\n")),
      ),
    ];
  };
  const box = (model, at) => [
    svg("rect", { x: centre(at) - width / 2, y: top, width, height: boxHeight, rx: 8, class: "model" }),
    svg("text", { x: centre(at), y: top + 23, "font-weight": 600 }, model.name),
    svg("text", { x: centre(at), y: top + 41, class: "small" }, about(model)),
  ];
  const loops = [...new Set(run.models.map((model) => model.loop).filter(Boolean))];
  const frame = (loop) => {
    const [first, last] = [
      run.models.findIndex((model) => model.loop === loop),
      run.models.findLastIndex((model) => model.loop === loop),
    ];
    return [
      svg("rect", {
        x: centre(first) - width / 2 - 10,
        y: top - 10,
        width: (last - first) * pitch + width + 20,
        height: boxHeight + 20,
        rx: 12,
        class: "loop",
      }),
      svg(
        "text",
        { x: (centre(first) + centre(first + 1)) / 2, y: top + boxHeight / 2 + 4, class: "small" },
        `loop ${loop}`,
      ),
    ];
  };
  const [right, bottom] = [centre(run.models.length - 1) + width / 2 + 30, top + boxHeight + room(taken.false)];
  const tip = svg(
    "marker",
    { id: "tip", viewBox: "0 0 10 10", refX: 9, refY: 5, markerWidth: 6, markerHeight: 6, orient: "auto" },
    svg("path", { d: "M0 0L10 5L0 10z" }),
  );
  const parameters = table(["Parameter", "Value"], run.parameters);
  fill(
    "diagram",
    svg(
      "svg",
      { viewBox: `0 0 ${right} ${bottom}`, width: right, role: "img", "aria-label": "Coupling diagram" },
      tip,
      loops.map(frame),
      links.map(arrow),
      run.models.map(box),
    ),
    h(
      "p",
      { class: "muted" },
      `${runs.length > 1 ? `The run ${run.name}. ` : ""}Models run from left to right. A dashed arrow carries the file of an earlier year.`,
    ),
    run.parameters.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, counted(run.parameters.length, "parameter")),
        h("div", { class: "scroll" }, parameters),
      ),
  );
}
