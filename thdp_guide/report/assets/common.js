// The page's data, and what every part of the script uses.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const colours = data.colours;
const FONT = getComputedStyle(document.body).fontFamily;

function unpack(text, Kind) {
  const raw = atob(text);
  const bytes = new Uint8Array(raw.length);
  for (let i = 0; i < raw.length; i++) bytes[i] = raw.charCodeAt(i);
  return new Kind(bytes.buffer);
}

/** x, y, x, y, ... in map widths, from the top left corner. */
function unpackPoints(text) {
  const place = (value, i) => ((value / 65535) * 3 - 1) * (i % 2 ? data.stage.shape : 1);
  return Float32Array.from(unpack(text, Uint16Array), place);
}

function unpackLines(packed) {
  const offsets = unpack(packed.offsets, Uint32Array);
  const points = unpackPoints(packed.points);
  return Array.from(offsets.subarray(1), (end, i) => points.subarray(2 * offsets[i], 2 * end));
}

const flows = data.flows;
const percent = (share) => `${(100 * share).toFixed(share < 0.0995 ? 1 : 0)}%`;

/** The same rule as Clock.text in clock.py. */
function clockText(seconds) {
  const whole = Math.floor(seconds + 0.5);
  const two = (number) => String(number).padStart(2, "0");
  if (data.clock.kind === "elapsed") {
    const minutes = Math.floor(Math.abs(whole) / 60);
    const front = data.clock.hours ? `${Math.floor(minutes / 60)}:${two(minutes % 60)}` : minutes;
    return `${whole < 0 ? "-" : ""}${front}:${two(Math.abs(whole) % 60)}`;
  }
  const [, day, month, , time] = new Date(1000 * whole).toUTCString().split(" ");
  if (!data.clock.days) return time;
  if (data.clock.kind === "day") return `day ${Math.floor(whole / 86400) + 1} ${time}`;
  return `${Number(day)} ${month} ${time}`;
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function chip(flow) {
  const style = `background: ${flow.colour}; color: ${flow.lettering}`;
  return element("span", { className: "chip", style }, flow.number);
}

/** Keeps a canvas sharp and painted, in CSS pixels. Returns a function that paints it again. */
function painter(canvas, paint) {
  const repaint = () => {
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width || !height) return;
    const ratio = window.devicePixelRatio;
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== across || canvas.height !== down) {
      Object.assign(canvas, { width: across, height: down });
    }
    const pen = canvas.getContext("2d");
    pen.save();
    pen.scale(across / width, down / height);
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { lineJoin: "round", font: `12px ${FONT}` });
    paint(pen, width, height);
    pen.restore();
  };
  new ResizeObserver(repaint).observe(canvas);
  return repaint;
}

/** Strokes, and fills if there is a fill, the current path. */
function finish(pen, { stroke, width = 1, fill, alpha = 1, fillAlpha = alpha, dashes = [] }) {
  if (fill) {
    Object.assign(pen, { fillStyle: fill, globalAlpha: fillAlpha });
    pen.fill();
  }
  if (stroke) {
    Object.assign(pen, { strokeStyle: stroke, lineWidth: width, globalAlpha: alpha });
    pen.setLineDash(dashes);
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function trace(pen, lines, scale = 1) {
  pen.beginPath();
  for (const line of lines) {
    pen.moveTo(line[0] * scale, line[1] * scale);
    for (let i = 2; i < line.length; i += 2) pen.lineTo(line[i] * scale, line[i + 1] * scale);
  }
}

function disc(pen, x, y, radius, look) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  finish(pen, look);
}

function write(pen, text, x, y, align = "center", colour = colours.muted) {
  Object.assign(pen, { fillStyle: colour, textAlign: align, textBaseline: "middle" });
  pen.fillText(text, x, y);
}
