// The crowds in motion, on one clock. Where a page has the menu `beside`, it picks the second.

{
  const { start, end, opening, trail } = data.playback;
  const [play, scrub, rate, skip, only] = ["play", "scrub", "rate", "skip", "only"].map(byId);
  const CLOSED = getComputedStyle(document.body).getPropertyValue("--change");
  const BODY_RADIUS = 0.22; // metres
  const crowds = data.playback.crowds.map((packed) => ({
    entries: unpack(packed.entries, Float64Array),
    exits: unpack(packed.exits, Float64Array),
    flows: unpack(packed.flows, Uint16Array),
    groups: unpack(packed.groups, Uint32Array),
    offsets: unpack(packed.offsets, Uint32Array),
    points: unpackPoints(packed.points),
    added: unpackLines(packed.added),
    closed: unpackLines(packed.closed),
    marks: unpackLines(packed.marks),
    solids: packed.solids && unpackLines(packed.solids),
    present: [],
  }));
  const shown = () => [0, Number(byId("beside")?.value ?? 1)].slice(0, crowds.length);
  let now = opening;
  let ringed = null; // a person of the real crowd
  let frame = null; // the pending animation frame, while playing

  /** A track's points are evenly spaced from its entry to its exit. */
  const position = (crowd, person, time) => {
    const { entries, exits, offsets, points } = crowd;
    const steps = offsets[person + 1] - offsets[person] - 1;
    const along = steps && (steps * (time - entries[person])) / (exits[person] - entries[person]);
    const whole = Math.min(Math.floor(along), steps);
    const [from, to] = [whole, Math.min(whole + 1, steps)].map((i) => 2 * (offsets[person] + i));
    return [0, 1].map((c) => points[from + c] + (points[to + c] - points[from + c]) * (along - whole));
  };

  /** The shortest lines that join the members of each group. */
  const links = (crowd) => {
    const groups = new Map();
    for (const person of crowd.present) {
      const label = crowd.groups[person];
      groups.set(label, [...(groups.get(label) ?? []), position(crowd, person, now)]);
    }
    const span = ([x0, y0, x1, y1]) => Math.hypot(x1 - x0, y1 - y0);
    return [...groups.values()].flatMap((loose) => {
      const [joined, lines] = [[loose.pop()], []];
      while (loose.length) {
        const choices = loose.flatMap((to, i) => joined.map((from) => ({ i, line: [...from, ...to] })));
        const best = choices.reduce((a, b) => (span(b.line) < span(a.line) ? b : a));
        joined.push(...loose.splice(best.i, 1));
        lines.push(best.line);
      }
      return lines;
    });
  };

  const drawCrowd = (panel) => (pen, width) => {
    const crowd = crowds[shown()[panel]];
    const radius = Math.min(Math.max((BODY_RADIUS / data.stage.width) * width, width / 150, 2), 8);
    const colour = (person) => flows[crowd.flows[person] - 1].colour;
    trace(pen, crowd.marks, width);
    finish(pen, { stroke: colours.ink, alpha: 0.45 });
    trace(pen, crowd.closed, width);
    finish(pen, { fill: CLOSED, fillAlpha: 0.25, stroke: CLOSED, width: 1.5 });
    trace(pen, crowd.added, width);
    finish(pen, { fill: colours.wall, stroke: colours.ink });
    pen.lineCap = "round";
    for (const person of crowd.present) {
      const past = (share) => Math.max(now - share * trail, crowd.entries[person]);
      const tail = [0, 0.2, 0.4, 0.6, 0.8, 1].flatMap((s) => position(crowd, person, past(s)));
      trace(pen, [tail], width);
      finish(pen, { stroke: colour(person), alpha: 0.35, width: 0.6 * radius });
    }
    trace(pen, links(crowd), width);
    finish(pen, { stroke: colours.ink, width: 2 * radius + 3 }); // Any thinner, the dots hide it.
    for (const person of crowd.present) {
      const [x, y] = position(crowd, person, now);
      disc(pen, x * width, y * width, radius, { fill: colour(person), stroke: "#fff", width: 0.7 });
      if (crowd === crowds[0] && person === ringed) {
        disc(pen, x * width, y * width, radius + 7, { stroke: colours.ink, width: 2 });
      }
    }
  };

  const panels = Array.from(document.querySelectorAll("#playback figure"), (figure, i) => ({
    count: figure.querySelector(".present"),
    repaint: mapPainter(figure.querySelector("canvas"), drawCrowd(i), { walls: () => crowds[shown()[i]].solids }),
  }));

  const wanted = (crowd, person) => !only.value || crowd.flows[person] === Number(only.value);

  const show = (time) => {
    now = Math.min(Math.max(time, start), end);
    for (const [panel, { count, repaint }] of panels.entries()) {
      const crowd = crowds[shown()[panel]];
      crowd.present = [];
      crowd.entries.forEach((entry, person) => {
        if (entry <= now && now <= crowd.exits[person] && wanted(crowd, person)) crowd.present.push(person);
      });
      count.textContent = `${crowd.present.length.toLocaleString("en")} present`;
      repaint();
    }
    const seconds = data.clock.kind === "elapsed" ? `${Math.round(now).toLocaleString("en")} s` : "";
    byId("clock").replaceChildren(`${clockText(now)} `, element("small", {}, seconds));
    scrub.value = now - start;
    scrub.setAttribute("aria-valuetext", clockText(now));
  };

  const nextEntry = () => {
    let next = end;
    for (const crowd of shown().map((i) => crowds[i])) {
      crowd.entries.forEach((entry, person) => {
        if (now < entry && entry < next && wanted(crowd, person)) next = entry;
      });
    }
    return next;
  };

  const pause = () => {
    cancelAnimationFrame(frame);
    frame = null;
    play.textContent = "Play";
  };

  const advance = (before) => (stamp) => {
    // A hidden tab gets no frames, and should not leap ahead when it comes back.
    const passed = Math.min((stamp - (before ?? stamp)) / 1000, 0.25) * rate.value;
    const idle = skip.checked && shown().every((i) => !crowds[i].present.length);
    show(Math.max(now + passed, idle ? nextEntry() : start));
    if (now < end) frame = requestAnimationFrame(advance(stamp));
    else pause();
  };

  play.addEventListener("click", () => {
    if (frame !== null) return pause();
    if (now > end - 0.01) show(start); // The slider rounds its last value.
    play.textContent = "Pause";
    frame = requestAnimationFrame(advance(null));
  });
  Object.assign(scrub, { min: 0, max: end - start });
  scrub.addEventListener("input", () => show(start + scrub.valueAsNumber));
  only.addEventListener("change", () => show(now));
  for (const link of document.querySelectorAll("[data-row]")) {
    const person = data.playback.marked[link.dataset.row];
    link.addEventListener("click", () => {
      [ringed, only.value] = [person, ""];
      show(crowds[0].entries[person]);
    });
    if (person === undefined) link.replaceWith(link.textContent);
  }
  const headcounts = data.playback.headcounts.map((text) => unpack(text, Float32Array));
  const repaintStrip = painter(byId("strip"), (pen, width) =>
    drawStrip(pen, width, data.playback, shown().map((i) => headcounts[i])));
  byId("beside")?.addEventListener("change", () => {
    show(now);
    repaintStrip();
  });
  show(opening);
}
