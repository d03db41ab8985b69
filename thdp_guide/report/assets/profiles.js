// What the report knows of each flow, unpacked.

/** Time or speed in bins, with each flow's probability below each edge. */
function unpackAxis(axis) {
  const all = unpack(axis.below, Float64Array);
  const size = axis.edges.length;
  const below = data.flows.map((_, k) => all.subarray(k * size, (k + 1) * size));
  const masses = below.map((row) => row.subarray(1).map((value, i) => value - row[i]));
  return { ...axis, below, masses, start: axis.edges[0], end: axis.edges[size - 1] };
}

const axes = { time: unpackAxis(data.time), speed: unpackAxis(data.speed) };
for (const flow of flows) {
  flow.route = unpackPoints(flow.route);
  flow.people = unpack(flow.people, Float32Array);
  for (const lines of ["tracks", "starts", "goals"]) flow[lines] = unpackLines(flow[lines]);
}
