// Which flows dominate a period or a range of speeds: Model.flows_given, on sliders.

{
  const RANKED = 8;
  let ranking = [];

  /** Two sliders over an axis's edges. While they span all of it, they ask nothing. */
  const range = (key, argument, words) => {
    const axis = axes[key];
    const last = axis.edges.length - 1;
    const [low, high] = [byId(`${key}-low`), byId(`${key}-high`)];
    const ends = () => [low, high].map((slider) => axis.edges[slider.value]);
    const open = () => low.valueAsNumber === 0 && high.valueAsNumber === last;
    const activity = axis.masses[0].map((_, bin) =>
      flows.reduce((sum, flow, k) => sum + flow.weight * axis.masses[k][bin], 0));
    const repaint = painter(byId(`${key}-strip`), (pen, width) =>
      drawStrip(pen, width, axis, [activity], ends()));

    Object.assign(low, { min: 0, max: last, value: 0 });
    Object.assign(high, { min: 0, max: last, value: last });
    low.addEventListener("input", () => {
      low.value = Math.min(low.valueAsNumber, high.valueAsNumber - 1);
      update();
    });
    high.addEventListener("input", () => {
      high.value = Math.max(high.valueAsNumber, low.valueAsNumber + 1);
      update();
    });
    return {
      mass: (k) => (open() ? 1 : axis.below[k][high.value] - axis.below[k][low.value]),
      call: () => (open() ? [] : [`${argument}=(${ends().join(", ")})`]),
      show() {
        byId(`${key}-range`).textContent = open() ? "any" : ends().map(words).join(" to ");
        for (const slider of [low, high]) {
          slider.setAttribute("aria-valuetext", words(axis.edges[slider.value]));
        }
        // Where the two handles overlap, the one that has room to move is on top.
        low.style.zIndex = low.valueAsNumber > last / 2 ? 1 : 0;
        repaint();
      },
    };
  };

  const ranges = [range("time", "period", clockText), range("speed", "speed", (v) => `${v} m/s`)];

  const repaintMap = mapPainter(byId("query-map"), (pen, width) => {
    const arrows = ranking.flatMap(({ flow, share }) => arrow(flow, width, share / ranking[0].share));
    drawArrows(pen, arrows.reverse());
    drawNumbers(pen, ranking.map(({ flow }) => flow), width);
  });

  const row = ({ flow, share }, full) => {
    const link = element("a", { href: "#one-flow", ariaLabel: `Flow ${flow.number}` }, chip(flow));
    link.dataset.flow = flow.number;
    const bar = element("i", { style: `width: ${(100 * share) / full}%; background: ${flow.colour}` });
    const tick = element("b", { style: `left: ${(100 * flow.weight) / full}%` });
    const value = element("span", { className: "number" }, percent(share));
    return [link, element("span", { className: "bar" }, bar, tick), value];
  };

  const update = () => {
    const masses = flows.map((flow, k) => flow.weight * ranges[0].mass(k) * ranges[1].mass(k));
    const total = masses.reduce((sum, mass) => sum + mass);
    ranking = flows
      .map((flow, k) => ({ flow, share: total > 1e-12 ? masses[k] / total : 0 }))
      .filter(({ share }) => share >= 0.0005)
      .sort((a, b) => b.share - a.share)
      .slice(0, RANKED);
    const full = 1.05 * Math.max(...ranking.flatMap(({ flow, share }) => [share, flow.weight]));
    const rows = ranking.flatMap((entry) => row(entry, full));
    byId("ranking").replaceChildren(...(rows.length ? rows : [element("p", {}, "Nobody is about.")]));
    const call = ranges.flatMap((one) => one.call()).join(", ");
    byId("query-call").textContent = `model.flows_given(${call})`;
    ranges.forEach((one) => one.show());
    repaintMap();
  };

  update();
}
