// The index of recordings and the list of events, with its filters.

const KINDS = ["missed", "found", "extra", "unlabelled", "sustained", "added", "not recorded"];
const STATES = {
  "left for me": isLeft,
  "judged by nobody": (finding) => canBeJudged(finding) && !finding.rows.length,
  "reviewers differ": (finding) => finding.differs,
  ...Object.fromEntries(VERDICTS.map((verdict) => [verdict, ({ rows }) => rows.some((row) => row.verdict === verdict)])),
};

const count = (file, kind) => file.findings.filter((finding) => finding.kind === kind).length;
const recordedMarks = (file) => file.marks.length - count(file, "not recorded");
const inEvents = (file) => file.events.reduce((sum, event) => sum + event.stop - event.start, 0) / file.seconds;
const ifLabelled = (value) => (file) => (file.marks === null ? null : value(file));
const rounded = (seconds) => Number(seconds.toFixed(1));
const lasting = (finding) => (finding.isEvent || finding.marks[0]?.[1] !== null ? rounded(finding.stop - finding.start) : null);
const delay = (finding) => (finding.kind === "found" ? Math.round(finding.start - finding.marks[0][0]) : null);
const signed = (number) => (number === null ? null : `${number < 0 ? "−" : "+"}${Math.abs(number)} s`);
const allListed = () => files.flatMap((file) => file.listed);
const manyDays = new Set(findings.map(({ file, start }) => day(file, start))).size > 1;
const anySustained = files.some((file) => file.sustained.length);
const anyLabelled = files.some((file) => file.marks !== null);

function describeMark(file, [start, end]) {
  return end === null ? `Marked ${time(file, start)}, with no end.` : `Marked ${between(file, start, end)}.`;
}

/** The reviewer's own verdict, or else the others' in brackets, or all that differ. */
function verdictCell(finding) {
  const words = (rows) => [...new Set(rows.map((row) => row.verdict))];
  const mine = mineOn(finding);
  if (finding.differs) return words([...mine, ...finding.rows, ...finding.silent]).join(" ≠ ");
  if (mine.length) return words(mine).join(", ");
  return finding.rows.length ? `(${words(finding.rows).join(", ")})` : null;
}

// A name is never cut, since any part of it may be what tells it from another. It wraps between its words.
const wrapping = (name) => element("span", {}, ...name.split(/(?<=[/_])/).map((word) => element("span", {}, word)));

const fileTable = new Table(byId("files"), [
  { title: "Recording", key: (file) => file.name, show: (file) => wrapping(file.name), style: () => "name" },
  files.some((file) => file.clock !== null) &&
    { title: "Start", key: (file) => file.clock, show: (file) => (file.clock === null ? null : dated(file, 0)) },
  { title: "Length", key: (file) => file.seconds, show: (file) => length(file.seconds), falling: true },
  { title: "Events", key: (file) => file.events.length, falling: true },
  { title: "In events", key: inEvents, show: (file) => `${(100 * inEvents(file)).toFixed(1)}%`, falling: true },
  anySustained && { title: "Sustained", key: (file) => file.sustained.length || null, style: () => "sustained", falling: true },
  { title: "Judged", key: (file) => file.judged, show: (file) => `${Math.floor(100 * file.judged)}%` },
  ...(anyLabelled ? [
    { title: "Marks", key: ifLabelled(recordedMarks), show: (file) => (file.marks ? recordedMarks(file) : "unlabelled"), falling: true },
    { title: "Found", key: ifLabelled((file) => recordedMarks(file) - count(file, "missed")), falling: true },
    { title: "Missed", key: ifLabelled((file) => count(file, "missed")), falling: true },
    { title: "Extra", key: ifLabelled((file) => count(file, "extra")), falling: true },
  ] : []),
  findings.some((finding) => finding.kind === "not recorded") &&
    { title: "Not recorded", key: (file) => count(file, "not recorded") || null, falling: true },
  { title: "Warnings", key: (file) => file.warnings.length || null, hint: (file) => file.warnings.join("\n"), falling: true },
  { title: "Left", key: (file) => file.listed.filter(isLeft).length, falling: true, live: true },
  { title: "Read whole", key: (file) => file.wholes.map(signature).join(", ") || null, style: () => "name", live: true },
  {
    title: "Probability",
    key: (file) => Math.max(0, ...file.timeline.filter((value) => value >= 0)),
    show: drawThumbnail,
    style: () => "",
    falling: true,
  },
].filter(Boolean), {
  choose(file) {
    setFilters({ file: file.index });
    applyFilters();
    scrollTo(0, 0);
  },
});

const eventTable = new Table(byId("events"), [
  files.length > 1 && {
    title: "Recording",
    key: ({ file }) => file.name,
    show: ({ file }) => wrapping(file.brief ?? file.name),
    hint: ({ file }) => file.name,
    style: () => "name",
  },
  {
    title: "Onset",
    key: ({ file, start }) => (file.clock ?? 0) + start,
    show: ({ file, start }) => `${manyDays ? day(file, start) : ""} ${time(file, start).split(".")[0]}`.trim(),
    hint: ({ file, start }) => fully(file, start),
  },
  {
    title: "Verdict",
    key: verdictCell,
    style: (finding) => `verdict ${finding.differs ? "differs" : mineOn(finding)[0]?.verdict ?? "theirs"}`,
    live: true,
  },
  { title: "Seconds", key: lasting, falling: true },
  {
    title: "Conf.",
    key: (finding) => finding.confidence,
    show: (finding) => (finding.kind === "added" ? "added" : finding.confidence?.toFixed(2)),
    falling: true,
  },
  (anyLabelled || anySustained) && {
    title: anySustained ? "Kind" : "Marks",
    key: (finding) => KINDS.indexOf(finding.kind),
    show: (finding) => [anyLabelled || !finding.isEvent ? finding.kind : "event", signed(delay(finding))].filter(Boolean).join(" "),
    hint: (finding) => finding.marks.map((mark) => describeMark(finding.file, mark)).join("\n"),
    style: (finding) => finding.kind,
  },
  files.length === 1 && findings.some((finding) => finding.channels.length) &&
    { title: "Channel", key: (finding) => finding.channels[0] ?? null, style: () => "" },
  findings.some(({ eeg }) => eeg && eeg !== "whole") && { title: "EEG", key: ({ eeg }) => eeg, style: () => "", falling: true },
].filter(Boolean), {
  choose: (finding) => show(finding.file, finding),
  most: 200,
  shown({ first, most, items }) {
    const total = items.length;
    const range = `${first + 1}–${Math.min(first + most, total)} of ${total}`;
    byId("rows").textContent = total > most ? range : `${total} row${total === 1 ? "" : "s"}`;
    byId("turning").hidden = total <= most;
    byId("earlier-rows").disabled = first === 0;
    byId("later-rows").disabled = first + most >= total;
    enableSteps();
  },
});

// The menus are the only place where the filters are kept, so they cannot name one that is not applied.
const FILTERS = ["file", "kind", "state"];
const chosen = (filter) => byId(`which-${filter}`).value;

function setFilters(values) {
  for (const filter of FILTERS) {
    const menu = byId(`which-${filter}`);
    menu.value = values[filter] ?? "";
    menu.selectedIndex = Math.max(menu.selectedIndex, 0);
  }
}

function isOfChosenKind(finding) {
  return [finding.file, undefined].includes(files[chosen("file")]) && [finding.kind, ""].includes(chosen("kind"));
}

/** Fill the list. A `kept` finding stays in it whatever its verdict has become, since the reviewer is still on it. */
function relist(kept = null) {
  if (kept && !isOfChosenKind(kept)) setFilters({ state: chosen("state") });
  const hasState = STATES[chosen("state")] ?? (() => true);
  const file = files[chosen("file")];
  const kind = chosen("kind");
  const fitting = (file?.listed ?? allListed()).filter((finding) => !kind || finding.kind === kind);
  eventTable.fill(fitting.filter((finding) => finding === kept || hasState(finding)));
  fileTable.fill(files);
}

function applyFilters() {
  relist();
  const items = eventTable.items;
  const finding = items.includes(view.finding) ? view.finding : items.find(({ eeg }) => eeg && eeg !== "none") ?? items[0];
  return show(finding?.file ?? files[chosen("file")] ?? view.file ?? files[0], finding ?? null);
}

function enableSteps() {
  const place = eventTable.items.indexOf(view.finding);
  byId("previous").disabled = place <= 0;
  byId("next").disabled = place + 1 >= eventTable.items.length;
}

function stepEvent(step) {
  const finding = eventTable.items[eventTable.items.indexOf(view.finding) + step];
  if (finding) show(finding.file, finding);
}

/** Of some findings, the one nearest to a second. */
function nearest(candidates, second) {
  const distance = ({ start, stop }) => Math.max(start - second, second - stop, 0);
  const byDistance = (a, b) => distance(a) - distance(b) || Math.abs(a.start - second) - Math.abs(b.start - second);
  return [...candidates].sort(byDistance)[0] ?? null;
}
