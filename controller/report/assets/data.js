// Reads what packing.py wrote, and sums over labels.

const content = JSON.parse(byId("content").textContent);
const { runs, variables } = content;

async function unpack(text) {
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const unpackText = async (text) => new TextDecoder().decode(await unpack(text));

async function unpackNumbers(text) {
  const planes = await unpack(text);
  const width = planes[0];
  const count = (planes.length - 1) / width;
  const bytes = new Uint8Array(count * width);
  for (let plane = 0; plane < width; plane++) {
    for (let at = 0; at < count; at++) bytes[at * width + plane] = planes[1 + plane * count + at];
  }
  return width === 8 ? new Float64Array(bytes.buffer) : new Float32Array(bytes.buffer);
}

async function load(holder) {
  return (holder.values ??= await unpackNumbers(holder.data));
}

// What may be chosen for a dimension, besides the position of one label.
const ALL = -1;
const EACH = -2;

// The places in the flat vector that a choice for each dimension stands for.
function placesOf(axes, choices) {
  return axes.reduce(
    (places, { labels }, at) => {
      const own = choices[at] >= 0 ? [choices[at]] : labels.map((_, position) => position);
      return places.flatMap((place) => own.map((position) => place * labels.length + position));
    },
    [0],
  );
}

// A stock has no total over time, and nothing says which variables are flows.
const isTotalled = (variable, at) => variable.adds_up && !variable.axes[at].is_time;

// By year: the total of the chosen values, as a mean over the dimensions that have no total.
function combined(variable, series, choices) {
  const { axes } = variable;
  // A place is the sum of one among the averaged dimensions and one among the totalled.
  const [averaged, totalled] = [false, true].map((wanted) =>
    placesOf(
      axes,
      choices.map((choice, at) => (isTotalled(variable, at) === wanted ? choice : 0)),
    ),
  );
  return series.years.map((_, step) => {
    let sum = 0;
    let count = 0;
    for (const outer of averaged) {
      let found = false;
      for (const inner of totalled) {
        const value = series.values[(outer + inner) * series.years.length + step];
        if (!Number.isNaN(value)) [sum, found] = [sum + value, true];
      }
      if (found) count++;
    }
    return count ? sum / count : NaN;
  });
}

// Drawing waits for data to unpack. One drawing at a time keeps a slow one from painting over a later one.
let drawing = Promise.resolve();
let waiting = 0;

function draw(job) {
  document.body.dataset.busy = ++waiting;
  drawing = drawing
    .then(job)
    .catch(console.error)
    .then(() => (document.body.dataset.busy = --waiting));
  return drawing;
}
