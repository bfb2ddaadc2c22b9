// Seconds from a file's start, to and from the time on its clock. A file without a clock counts from its start.

const DAY = 86400;
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const hundredths = (seconds) => Math.round(100 * seconds) / 100;
const fraction = (seconds) => (hundredths(seconds) % 1).toFixed(2).slice(1).replace(/\.?0+$/, "");

function length(seconds) {
  const whole = Math.floor(hundredths(seconds));
  return `${Math.floor(whole / 3600)}:${twoDigits((whole / 60) % 60)}:${twoDigits(whole % 60)}`;
}

const elapsed = (seconds) => `+${length(seconds)}${fraction(seconds)}`;
const moment = (file, seconds) => new Date(1000 * Math.floor(hundredths(file.clock + seconds)));

function dated(file, seconds) {
  const text = moment(file, seconds).toISOString().slice(0, 19).replace("T", " ");
  return text + fraction((((file.clock + seconds) % DAY) + DAY) % DAY);
}

const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const day = (file, seconds) => (file.clock === null ? "" : days.format(moment(file, seconds)));
const time = (file, seconds) => (file.clock === null ? elapsed(seconds) : dated(file, seconds).slice(11));
const fully = (file, seconds) => (file.clock === null ? elapsed(seconds) : `${dated(file, seconds)} (${elapsed(seconds)})`);
const between = (file, start, stop) => `${time(file, start)} to ${time(file, stop)}`;
/** A time as `typedSecond` reads it back. Only a recording of over a day needs the date. */
const typed = (file, seconds) => (file.clock !== null && file.duration >= DAY ? dated : time)(file, seconds);

/** Something that the reviewer asked for and that cannot be done. Its message gives the cause. */
class Refusal extends Error {}

/** The second that "2024-03-04 23:51:40", "23:51:40.5" or "+0:01:40" stands for. */
function typedSecond(file, text) {
  const found = /^(?:(\d{4}-\d\d-\d\d) +|(\+))?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$/.exec(text.trim());
  if (!found) throw new Refusal(`"${text}" is no time. Write it like ${typed(file, 0)}.`);
  const [, date, plus, hours, minutes, rest] = found;
  let second = 3600 * hours + 60 * minutes + Number(rest.replace(",", "."));
  if (!plus && file.clock !== null) {
    if (!date && file.duration >= DAY) throw new Refusal(`The recording lasts over a day. Write it like ${typed(file, 0)}.`);
    const midnight = date ? Date.parse(date) / 1000 : Math.floor(file.clock / DAY) * DAY;
    second += midnight - file.clock;
    if (!date && second < -0.01) second += DAY;
  }
  if (!(second >= -0.01 && second <= file.duration + 0.01)) {
    throw new Refusal(`${text} is not in the recording, which runs from ${typed(file, 0)} to ${typed(file, file.duration)}.`);
  }
  return Math.max(hundredths(second), 0);
}
