// The strips under the sliders, and a flow's density over time and speed.

const HALF_THUMB = 8;
const STRIP_HEIGHT = 52;

const scale = ({ start, end }, from, to) => (value) =>
  from + ((value - start) / (end - start)) * (to - from);

/** The outline of even bins from `from` to `to`, standing on `base`, as x, y, x, y, ... */
function profile(values, from, to, base, height, peak = Math.max(...values)) {
  const step = (to - from) / values.length;
  const top = (value, i) => [from + (i + 0.5) * step, base - (height * value) / (peak || 1)];
  return [from, base, ...Array.from(values, top).flat(), to, base];
}

/** Where the labels would touch, every second one is left out. */
function drawTicks(pen, ticks, place, y, width) {
  const labels = ticks.map(([value, label]) => {
    const text = label.replace("\n", " ");
    const half = pen.measureText(text).width / 2;
    return { text, half, x: Math.min(Math.max(place(value), half), width - half) };
  });
  const touch = ({ x, half }, i) => i > 0 && x - half < labels[i - 1].x + labels[i - 1].half + 6;
  const stride = labels.some(touch) ? 2 : 1;
  trace(pen, ticks.map(([value]) => [place(value), y, place(value), y + 4]));
  finish(pen, { stroke: colours.faint });
  labels.forEach(({ text, x }, i) => i % stride || write(pen, text, x, y + 13));
}

/** The first series is filled, and darker between the two values of `chosen`. A second is a line. */
function drawStrip(pen, width, axis, series, chosen) {
  const [left, right] = [HALF_THUMB, width - HALF_THUMB];
  const place = scale(axis, left, right);
  const peak = Math.max(...series.map((values) => Math.max(...values)));
  const [area, line] = series.map((values) =>
    profile(values, left, right, STRIP_HEIGHT, STRIP_HEIGHT - 4, peak));
  trace(pen, [area]);
  finish(pen, { fill: chosen ? colours.solid : colours.faint });
  if (chosen) {
    const [low, high] = chosen.map(place);
    pen.save();
    pen.beginPath();
    pen.rect(low, 0, high - low, STRIP_HEIGHT);
    pen.clip();
    trace(pen, [area]);
    finish(pen, { fill: "#a9b4bf" });
    pen.restore();
  }
  if (line) {
    trace(pen, [line]);
    finish(pen, { stroke: colours.ink, width: 0.8 });
  }
  trace(pen, [[left, STRIP_HEIGHT, right, STRIP_HEIGHT]]);
  finish(pen, { stroke: colours.faint });
  drawTicks(pen, axis.ticks, place, STRIP_HEIGHT, width);
}

function densityImage(times, speeds, colour) {
  const image = new ImageData(times.length, speeds.length);
  const rgb = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  const peak = Math.max(...times) * Math.max(...speeds);
  speeds.forEach((speed, row) => times.forEach((time, column) => {
    const at = 4 * ((speeds.length - 1 - row) * times.length + column);
    image.data.set([...rgb, (235 * speed * time) / peak], at);
  }));
  const canvas = element("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function drawDensity(pen, width, height, flow) {
  const margin = 40; // for each profile
  const [left, right, top, bottom] = [46, width - margin, margin, height - 40];
  const [x, y] = [scale(axes.time, left, right), scale(axes.speed, bottom, top)];
  const [times, speeds] = [axes.time, axes.speed].map((axis) => axis.masses[flow.number - 1]);
  pen.drawImage(densityImage(times, speeds, flow.colour), left, top, right - left, bottom - top);
  for (let i = 0; i < flow.people.length; i += 2) {
    const [time, speed] = [axes.time.start + flow.people[i], flow.people[i + 1]];
    disc(pen, x(time), Math.max(y(speed), top), 1.5, { fill: colours.ink, alpha: 0.6 });
  }
  const upright = profile(speeds, bottom, top, right + 3, 6 - margin);
  const swapped = upright.map((_, i) => upright[i ^ 1]);
  trace(pen, [profile(times, left, right, top - 3, margin - 6), swapped]);
  finish(pen, { stroke: flow.colour, fill: flow.colour, fillAlpha: 0.35 });
  trace(pen, [[left, top, right, top, right, bottom, left, bottom, left, top]]);
  finish(pen, { stroke: colours.faint });
  drawTicks(pen, axes.time.ticks, x, bottom, width);
  write(pen, axes.time.label, (left + right) / 2, height - 8);
  for (const [value, label] of axes.speed.ticks) write(pen, label, left - 6, y(value), "right");
  pen.rotate(-Math.PI / 2);
  write(pen, axes.speed.label, -(top + bottom) / 2, 8);
}
