// The gallery of flows, and the chosen one in detail.

{
  const SHOWN_AT_FIRST = 12;
  const [menu, more] = [byId("flow"), byId("all-flows")];
  let chosen = flows[0];

  const drawFlow = (pen, width, flow) => {
    drawPeople(pen, flow, width);
    drawArrows(pen, arrow(flow, width, 0.5));
  };
  const repaints = [
    mapPainter(byId("flow-map"), (pen, width) => drawFlow(pen, width, chosen)),
    painter(byId("flow-density"), (pen, width, height) => drawDensity(pen, width, height, chosen)),
  ];

  const tiles = flows.map((flow, k) => {
    const canvas = element("canvas");
    mapPainter(canvas, (pen, width) => drawFlow(pen, width, flow), { scaleBar: false });
    const label = element("span", {}, chip(flow), percent(flow.share));
    const properties = { type: "button", ariaLabel: `Flow ${flow.number}`, hidden: k >= SHOWN_AT_FIRST };
    const tile = element("button", properties, canvas, label);
    tile.addEventListener("click", () => {
      choose(flow.number);
      byId("one-flow").scrollIntoView({ block: "nearest", behavior: "smooth" });
    });
    return tile;
  });

  const choose = (number) => {
    chosen = flows[number - 1];
    menu.value = number;
    byId("flow-summary").textContent = chosen.summary;
    tiles.forEach((tile, k) => tile.setAttribute("aria-pressed", flows[k] === chosen));
    repaints.forEach((repaint) => repaint());
  };

  byId("gallery").append(...tiles);
  byId("gallery").style.setProperty("--columns", [7, 8].includes(flows.length) ? flows.length : 6);
  more.hidden = flows.length <= SHOWN_AT_FIRST;
  more.addEventListener("click", () => {
    more.hidden = true;
    for (const tile of tiles) tile.hidden = false;
  });
  menu.addEventListener("change", () => choose(menu.value));
  document.addEventListener("click", ({ target }) => {
    const link = target.closest("[data-flow]");
    if (link) choose(link.dataset.flow);
  });
  choose(1);
}
