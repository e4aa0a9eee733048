// An operation's details, by mouse, touch or keyboard.

const REACH = 8; // Pixels within which a finger hits a bar.

function describe(gantt, op) {
  const { schedule } = gantt;
  const { machine, setup, leave, batch, trip } = schedule;
  const [start, end] = [schedule.start[op] / data.ticks, schedule.end[op] / data.ticks];
  const [workers, setter] = [0, 1].map((isSetup) => peopleOf(schedule, op, isSetup));
  return [
    `Job ${data.jobs[data.job[op]]}, operation ${data.operation[op]}`,
    Object.entries(data.details).flatMap(([heading, cells]) => (cells[op] === null ? [] : [`${heading} ${cells[op]}`])).join(", "),
    `Machine ${data.resources[machine[op]]}`,
    workers && `Worker ${workers}`,
    toolsOf(schedule, op) && `With ${toolsOf(schedule, op)}`,
    `${moment(start)} to ${moment(end)} (${span(end - start)})`,
    setup?.[op] && `After a setup of ${span(setup[op] / data.ticks)}${setter && ` by ${setter}`}`,
    batch?.[op] && `In batch ${batch[op]}`,
    leave?.[op] > schedule.end[op] && `Blocks its machine until ${moment(leave[op] / data.ticks)}`,
    trip?.[op] && `Then a trip of ${span(trip[op] / data.ticks)}`,
    gantt.critical.has(op) && "On the critical path",
  ].filter(Boolean).join("\n");
}

const distanceTo = (gantt, bar, time) => Math.max(0, gantt.start[bar] - time, time - gantt.end[bar]);

function barAt(gantt, event) {
  const box = gantt.plot.querySelector(".nsewdrag").getBoundingClientRect();
  const [across, up] = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  if (across < 0 || across > 1) return undefined;
  const at = ([low, high], share) => low + share * (high - low);
  const [time, height] = [at(gantt.view.x, across), at(gantt.view.y, up)];
  const reach = ((event.pointerType === "touch" ? REACH : 0) * (gantt.view.x[1] - gantt.view.x[0])) / box.width;
  const near = gantt.lanes[Math.round(height)]?.filter((bar) => distanceTo(gantt, bar, time) <= reach) ?? [];
  const offset = (bar) => Math.abs(gantt.middleOf(bar) - height);
  return near.sort((a, b) => distanceTo(gantt, a, time) - distanceTo(gantt, b, time) || offset(a) - offset(b))[0];
}

// Left and right go along a row, and up and down to the nearest bar of the next row with work.
function barBeside(gantt, bar, key) {
  const lanes = gantt.lanes.filter((lane) => lane.length);
  if (bar === undefined) return lanes[0][0];
  const lane = gantt.lanes[gantt.row[bar]];
  const step = key === "ArrowLeft" || key === "ArrowUp" ? -1 : 1;
  if (key === "ArrowLeft" || key === "ArrowRight") return lane[lane.indexOf(bar) + step] ?? bar;
  const distance = (other) => distanceTo(gantt, other, gantt.start[bar]);
  return (lanes[lanes.indexOf(lane) + step] ?? [bar]).reduce((best, other) => (distance(other) < distance(best) ? other : best));
}

// `onPick` gets a job, or -1 for none.
function listenTo(gantt, onPick) {
  const [tooltip, details] = [byId("tooltip"), byId("details")];
  const pick = (bar) => {
    gantt.picked = bar;
    details.hidden = bar === undefined;
    details.textContent = details.hidden ? "" : describe(gantt, gantt.op[bar]);
    onPick(data.job[gantt.op[bar]] ?? -1);
  };
  gantt.plot.addEventListener("pointermove", (event) => {
    const bar = event.pointerType === "mouse" ? barAt(gantt, event) : undefined;
    tooltip.hidden = bar === undefined;
    if (tooltip.hidden) return;
    tooltip.textContent = describe(gantt, gantt.op[bar]);
    tooltip.style.left = `${Math.min(event.clientX + 14, innerWidth - tooltip.offsetWidth - 8)}px`;
    tooltip.style.top = `${event.clientY + 14}px`;
  });
  gantt.plot.addEventListener("pointerleave", () => (tooltip.hidden = true));
  // Plotly covers the page while a button is down, so a click is told from a drag by hand.
  gantt.plot.addEventListener("pointerdown", (down) => {
    const bar = barAt(gantt, down);
    const released = (up) => {
      if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < REACH) pick(bar === gantt.picked ? undefined : bar);
    };
    addEventListener("pointerup", released, { once: true, capture: true });
  }, true);
  gantt.plot.addEventListener("keydown", (event) => {
    if (event.key === "Escape") pick(undefined);
    if (!event.key.startsWith("Arrow") && event.key !== "Enter") return;
    event.preventDefault();
    const bar = event.key === "Enter" ? (gantt.picked ?? barBeside(gantt)) : barBeside(gantt, gantt.picked, event.key);
    gantt.bringIntoView(bar);
    pick(bar);
  });
}
