// The scene from above, and flows on it.

const solids = unpackLines(data.stage.solids);
const photo = data.stage.picture && Object.assign(new Image(), { src: data.stage.picture });

/** A painter whose canvas shows the ground, with `paint` on top. */
function mapPainter(canvas, paint, { scaleBar = true, walls = () => null } = {}) {
  canvas.style.aspectRatio = 1 / data.stage.shape;
  const repaint = painter(canvas, (pen, width, height) => {
    if (photo?.naturalWidth) pen.drawImage(photo, 0, 0, width, height);
    trace(pen, walls() ?? solids, width);
    finish(pen, { fill: colours.solid, fillAlpha: photo ? 0.45 : 1, stroke: colours.wall });
    paint(pen, width);
    if (scaleBar) drawScaleBar(pen, width, height);
  });
  photo?.addEventListener("load", repaint);
  return repaint;
}

function drawScaleBar(pen, width, height) {
  const most = data.stage.width / 6;
  const decade = 10 ** Math.floor(Math.log10(most));
  const metres = decade * [5, 2, 1].find((factor) => factor * decade <= most);
  const [end, y] = [10 + (metres / data.stage.width) * width, height - 10];
  trace(pen, [[10, y - 4, 10, y, end, y, end, y - 4]]);
  finish(pen, { stroke: colours.ink });
  write(pen, `${metres} m`, end + 5, y - 2, "left", colours.ink);
}

function drawPeople(pen, flow, width) {
  const stroke = flow.colour;
  for (const track of flow.tracks) {
    trace(pen, [track], width);
    finish(pen, { stroke, alpha: 0.4, width: width > 300 ? 1 : 0.6 });
  }
  trace(pen, flow.starts, width);
  finish(pen, { stroke, dashes: [4, 3], width: 1.2 });
  trace(pen, flow.goals, width);
  finish(pen, { stroke, fill: stroke, fillAlpha: 0.22, width: 1.2 });
}

/** The shaft and the head of a flow's arrow. `weight`, from 0 to 1, sets how thick it is. */
function arrow(flow, width, weight) {
  const route = flow.route.map((value) => value * width);
  const thickness = (1.5 + 7 * weight) * Math.sqrt(width / 540);
  const length = 6 + 2 * thickness;
  const [x, y] = route.slice(-2);
  let last = route.length - 2;
  while (last >= 0 && Math.hypot(route[last] - x, route[last + 1] - y) < length) last -= 2;
  if (last < 0) return []; // These people stay where they are.
  const angle = Math.atan2(y - route[last + 1], x - route[last]);
  const [dx, dy] = [length * Math.cos(angle), length * Math.sin(angle)];
  const [neckX, neckY] = [x - dx, y - dy];
  const shaft = [...route.slice(0, last + 2), neckX, neckY];
  const head = [x, y, neckX - dy / 2, neckY + dx / 2, neckX + dy / 2, neckY - dx / 2, x, y];
  return [{ shaft, head, thickness, colour: flow.colour }];
}

/** Heads go on top, where no shaft can hide them. */
function drawArrows(pen, arrows) {
  for (const { shaft, thickness, colour } of arrows) {
    trace(pen, [shaft]);
    finish(pen, { stroke: "#fff", width: thickness + 2 });
    finish(pen, { stroke: colour, width: thickness });
  }
  for (const { head, colour } of arrows) {
    trace(pen, [head]);
    finish(pen, { stroke: "#fff", width: 1.5 });
    finish(pen, { fill: colour });
  }
}

/** Each flow's number, early on its route and clear of the other numbers. */
function drawNumbers(pen, shown, width) {
  const taken = [];
  pen.save();
  pen.font = `bold 11px ${FONT}`;
  for (const flow of shown.filter(({ route }) => route.length)) {
    const at = (i) => [flow.route[2 * i] * width, flow.route[2 * i + 1] * width];
    const spots = [6, 9, 3, 12, 15, 18, 21, 24].map(at);
    const free = ([x, y]) => taken.every(([u, v]) => Math.hypot(x - u, y - v) > 24);
    const [x, y] = spots.find(free) ?? spots[0];
    taken.push([x, y]);
    disc(pen, x, y, 10, { fill: flow.colour, stroke: "#fff" });
    write(pen, flow.number, x, y + 0.5, "center", flow.lettering);
  }
  pen.restore();
}
