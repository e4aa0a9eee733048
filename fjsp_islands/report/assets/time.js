// Times as people read them, and an axis that folds away the time in which nobody works.

const [MINUTE, DAY, FIRST_MONDAY] = [60_000, 86_400_000, 4 * 86_400_000];
const FOLDED = 0.03; // What is left of a folded stretch, so that it still shows as a seam.
const LABEL_ROOM = 104; // Pixels that a date on the axis needs.

const millisecondsOf = (time) => data.clock.start + time * data.clock.milliseconds;
const dateText = (milliseconds) => new Date(Math.min(Math.round(milliseconds / 1000) * 1000, 2.5e14)).toISOString().replace("T", " ").slice(0, 16);
const moment = (time) => (data.clock ? dateText(millisecondsOf(time)) : number(time));

// What is due at midnight is due on the day before.
function dueDate(time) {
  return moment(time).endsWith(" 00:00") ? dateText(millisecondsOf(time) - DAY).slice(0, 10) : moment(time);
}

// In its largest unit and the next.
function span(time) {
  if (!data.clock) return number(time);
  let rest = Math.round((time * data.clock.milliseconds) / 1000);
  const parts = [];
  for (const [name, size] of [["d", 86_400], ["h", 3600], ["min", 60], ["s", 1]]) {
    const count = Math.floor(rest / size);
    rest -= count * size;
    if (count || parts.length) parts.push(count ? `${count} ${name}` : "");
  }
  return parts.slice(0, 2).join(" ").trim() || "0 min";
}

const shift = (time, more, less) => (time ? `${span(Math.abs(time))} ${time > 0 ? more : less}` : "");

// The stretches in which all machines are down.
function closedStretches() {
  const { machines } = data;
  const changes = data.downtime
    .filter(([resource]) => resource < machines)
    .flatMap(([machine, from, to]) => [[from / data.ticks, 1, machine], [to / data.ticks, -1, machine]])
    .sort((a, b) => a[0] - b[0] || b[1] - a[1]);
  const [windows, stretches] = [Array(machines).fill(0), []];
  let down = 0;
  for (const [time, change, machine] of changes) {
    if (down === machines) stretches.at(-1)[1] = time;
    down += Math.sign(windows[machine] + change) - Math.sign(windows[machine]);
    windows[machine] += change;
    if (down === machines && stretches.at(-1)?.[1] !== time) stretches.push([time, time]);
  }
  return stretches;
}

// A broken line between times and places on the chart.
class TimeAxis {
  constructor(folds) {
    [this.times, this.places] = [[0], [0]];
    for (const [from, to] of folds) {
      const place = this.places.at(-1) + from - this.times.at(-1);
      this.times.push(from, to);
      this.places.push(place, place + FOLDED * (to - from));
    }
  }

  static along(from, to, value) {
    let [low, high] = [0, from.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      [low, high] = from[middle] <= value ? [middle, high] : [low, middle];
    }
    const slope = high < from.length && value > 0 ? (to[high] - to[low]) / (from[high] - from[low]) : 1;
    return to[low] + slope * (value - from[low]);
  }

  placeOf(ticks) {
    return TimeAxis.along(this.times, this.places, ticks / data.ticks);
  }

  timeAt(place) {
    return TimeAxis.along(this.places, this.times, place);
  }

  // Ticks are at round numbers, hours, days or weeks. Of those that crowd a fold, the last stays.
  layout(range, width) {
    const [from, to] = range.map((place) => this.timeAt(place));
    const most = Math.max(2, Math.floor(width / LABEL_ROOM));
    const marks = data.clock ? dateMarks(from, to, most) : numberMarks(from, to, most);
    const places = marks.map(([time]) => this.placeOf(time * data.ticks));
    const room = (range[1] - range[0]) / most;
    const kept = [];
    for (const index of [...marks.keys()].reverse()) if (!(places[kept[0]] - places[index] < room)) kept.unshift(index);
    const ticks = { range: [...range], ticks: "", tickangle: 0, ticklabeloverflow: "allow", tickvals: kept.map((index) => places[index]), ticktext: kept.map((index) => marks[index][1]) };
    return data.clock ? ticks : titled("time", ticks);
  }
}

function multiples(step, from, to, origin = 0) {
  const first = Math.ceil((from - origin) / step);
  return Array.from({ length: Math.floor((to - origin) / step) - first + 1 }, (_, index) => origin + (first + index) * step);
}

function numberMarks(from, to, most) {
  const power = 10 ** Math.floor(Math.log10((to - from) / most));
  const step = power * [1, 2, 5, 10].find((each) => (to - from) / (each * power) <= most);
  return multiples(step, from, to).map((time) => [time, number(time + 0)]);
}

function dateMarks(from, to, most) {
  const [first, last] = [from, to].map(millisecondsOf);
  const steps = [1, 5, 15, 60, 180, 360, 1440, 2880, 10_080].map((minutes) => minutes * MINUTE);
  const step = steps.find((each) => (last - first) / each < 1.5 * most) ?? 7 * DAY * Math.ceil((last - first) / DAY / 70);
  const label = (mark) => `${new Date(mark).toUTCString().slice(0, 3)} ${dateText(mark).slice(0, step < DAY ? 16 : 10).replace(" ", "<br>")}`;
  return multiples(step, first, last, FIRST_MONDAY).map((mark) => [(mark - data.clock.start) / data.clock.milliseconds, label(mark)]);
}
