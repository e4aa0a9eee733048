// Work lists: a sheet for each resource and each day or shift.

const MOST_WORK_LIST_ROWS = 5000;
const WEEK = 7 * DAY;
const MIDNIGHTS = [0, 1, 2, 3, 4, 5, 6].map((day) => (day * DAY) / 1000);
const GROUPS = { "every machine": "machine", "every person": "worker" };

const named = (resource) => `${data.kinds[resource]} ${data.resources[resource]}`;
const weekday = (milliseconds) => new Date(milliseconds).toUTCString().slice(0, 3);
const ticksAt = (milliseconds) => ((milliseconds - data.clock.start) / data.clock.milliseconds) * data.ticks;
const windowsOf = Map.groupBy(data.downtime, ([resource]) => resource);

// What is still to be done, in order of time. A machine's task begins with its setup.
function tasksOf(schedule, resource) {
  const kind = data.kinds[resource];
  schedule.bars ??= {};
  const all = (schedule.bars[kind] ??= barsOf(schedule, kind));
  all.byResource ??= Map.groupBy(all.op.keys(), (task) => all.resource[task]);
  const now = (data.now ?? 0) * data.ticks;
  return (all.byResource.get(resource) ?? [])
    .map((task) => {
      const [op, start, end, isSetup] = [all.op[task], all.start[task], all.end[task], all.is_setup?.[task]];
      const begin = kind === "machine" && schedule.setup ? schedule.setup_start[op] : start;
      return { op, start, end, isSetup, begin: Math.max(begin, now) };
    })
    .filter(({ start, end }) => end > now || start === now)
    .sort((a, b) => a.start - b.start || a.end - b.end);
}

function worksBetween(resources, from, to) {
  const windows = resources.flatMap((resource) => windowsOf.get(resource) ?? []).filter(([, down, up]) => down < to && up > from);
  let time = from;
  for (const [, down, up] of windows.sort((a, b) => a[1] - b[1])) if (down <= time) time = Math.max(time, up);
  return time < to;
}

// The starts of the periods in which a task is worked on, in milliseconds.
function periodsOf(task, resources, starts) {
  const [first, last] = [task.begin, task.end].map((ticks) => millisecondsOf(ticks / data.ticks));
  const monday = first - ((first - FIRST_MONDAY) % WEEK);
  const border = (number) => monday + Math.floor(number / starts.length) * WEEK + 1000 * starts.at(number % starts.length);
  let number = starts.findLastIndex((start) => monday + 1000 * start <= first);
  const [opening, found] = [border(number), []];
  for (; border(number) < last; number++) {
    const [from, to] = [Math.max(task.begin, ticksAt(border(number))), Math.min(task.end, ticksAt(border(number + 1)))];
    if (worksBetween(resources, from, to)) found.push(border(number));
  }
  return found.length ? found : [opening];
}

function sheetsOf(schedule, resource, per, day) {
  const sheets = new Map();
  for (const task of tasksOf(schedule, resource)) {
    const starts = per === "shift" ? data.shift_starts[resource] : MIDNIGHTS;
    for (const period of data.clock ? periodsOf(task, [resource, schedule.machine[task.op]], starts) : [null]) {
      if (day && !dateText(period).startsWith(day)) continue;
      if (!sheets.has(period)) sheets.set(period, []);
      sheets.get(period).push(task);
    }
  }
  return [...sheets].sort(([a], [b]) => a - b);
}

// Each is a heading, and what gives a task's cell. Times within the sheet's own day go without it.
function columnsFor(schedule, kind, period) {
  const time = (ticks) => {
    const text = moment(ticks / data.ticks);
    return data.clock && text.startsWith(dateText(period).slice(0, 10)) ? text.slice(11) : text;
  };
  const hasSetup = ({ op, isSetup }) => schedule.setup[op] > 0 && (kind === "machine" || Boolean(isSetup));
  const has = (other) => other !== kind && data.kinds.includes(other);
  return [
    ["start", ({ start }) => time(start)],
    ["end", ({ end }) => time(end)],
    ["order", ({ op }) => data.jobs[data.job[op]]],
    ["operation", ({ op, isSetup }) => (isSetup ? `set up for ${data.operation[op]}` : data.operation[op])],
    ...Object.entries(data.details).map(([heading, cells]) => [heading, ({ op }) => cells[op]]),
    schedule.setup && ["setup", (task) => hasSetup(task) && `${span(schedule.setup[task.op] / data.ticks)} from ${time(schedule.setup_start[task.op])}`],
    has("machine") && ["machine", ({ op }) => data.resources[schedule.machine[op]]],
    has("worker") && ["worker", ({ op }) => peopleOf(schedule, op, 0)],
    has("worker") && schedule.setup && ["setter", ({ op }) => peopleOf(schedule, op, 1)],
    schedule.held.op.length > 0 && ["with", ({ op }) => toolsOf(schedule, op)],
    schedule.batch && ["batch", ({ op }) => schedule.batch[op] || null],
  ].filter(Boolean);
}

function addSheet(title, columns, tasks) {
  const cells = columns.map(([heading, cell]) => [heading, ...tasks.map((task) => (cell(task) === false ? "" : String(cell(task) ?? "")))]);
  const filled = cells.filter((column) => column.slice(1).some(Boolean));
  const sheet = Object.assign(element("div", byId("work-list")), { className: "sheet" });
  fillTable(sheet, filled[0].map((_, row) => filled.map((column) => column[row])), () => "");
  for (const cell of sheet.querySelectorAll("td")) if (["start", "end", "order", "setup"].includes(filled[cell.cellIndex][0])) cell.classList.add("unbroken");
  // In the table's head, the title is repeated on every page that the sheet takes.
  Object.assign(element("th", sheet.querySelector("thead").insertRow(0), title), { colSpan: filled.length, className: "title" });
}

function showWorkLists(schedule, mark) {
  const { value, selectedIndex } = byId("work-list-of");
  const resources = [...data.kinds.keys()].filter((resource) => (value in GROUPS ? data.kinds[resource] === GROUPS[value] : resource === selectedIndex));
  const per = byId("work-list-per").value;
  let rows = 0;
  byId("work-list").replaceChildren();
  byId("work-list-rest").textContent = "";
  for (const resource of resources) {
    for (const [period, tasks] of sheetsOf(schedule, resource, per, byId("work-list-day").value)) {
      const when = data.clock && `${weekday(period)} ${dateText(period).slice(0, 10)}${per === "shift" ? `, shift from ${dateText(period).slice(11)}` : ""}`;
      const title = [mark, named(resource), when, document.querySelector("h1").textContent].filter(Boolean).join(" · ");
      addSheet(title, columnsFor(schedule, data.kinds[resource], period), tasks.slice(0, MOST_WORK_LIST_ROWS - rows));
      if ((rows += tasks.length) >= MOST_WORK_LIST_ROWS) {
        byId("work-list-rest").textContent = `These are the first ${number(MOST_WORK_LIST_ROWS)} rows; schedule.csv has all.`;
        return;
      }
    }
  }
  if (!rows) byId("work-list-rest").textContent = "There is no work to list.";
}

function offerWorkLists(onChange) {
  for (const resource of data.resources.keys()) element("option", byId("work-list-of"), named(resource));
  for (const [name, kind] of Object.entries(GROUPS)) if (data.kinds.includes(kind)) element("option", byId("work-list-of"), name);
  for (const label of document.querySelectorAll(".dated")) label.hidden = !data.clock;
  if (data.clock) {
    const [first, last] = [data.now ?? 0, data.front[0].objectives.makespan].map(millisecondsOf);
    for (const day of multiples(DAY, first - DAY + 1, Math.min(last, first + 400 * DAY))) {
      const date = dateText(day).slice(0, 10);
      element("option", byId("work-list-day"), `${weekday(day)} ${date}`).value = date;
    }
  }
  for (const id of ["work-list-of", "work-list-day", "work-list-per"]) byId(id).onchange = onChange;
  byId("print").onclick = () => print();
}
