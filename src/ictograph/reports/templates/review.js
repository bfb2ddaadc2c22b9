// The lists, the controls and the keys.

const byId = (id) => document.getElementById(id);
const SCALES = [5, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 1500, 2000, 3000, 5000, 10000];
const WIDTHS = [5, 10, 15, 20, 30, 60];
const VERDICTS = ["missed", "found", "extra", "unlabelled", "sustained", "not recorded"];

// A gain that the reader chose stays from one event to the next, as on an EEG machine; null is automatic.
const view = { file: null, finding: null, start: 0, width: 10, scale: null, automatic: 100, turn: 0 };

const count = (file, verdict) => file.findings.filter((finding) => finding.verdict === verdict).length;
const ifLabelled = (value) => (file) => (file.marks === null ? null : value(file));
const rounded = (seconds) => Number(seconds.toFixed(1));
const lasting = (finding) => (finding.isEvent || finding.marks[0]?.[1] !== null ? rounded(finding.stop - finding.start) : null);
const delay = (finding) => (finding.verdict === "found" ? Math.round(finding.start - finding.marks[0][0]) : null);
const signed = (number) => (number === null ? null : `${number < 0 ? "−" : "+"}${Math.abs(number)} s`);
const fully = (file, seconds) => (file.clock === null ? elapsed(seconds) : `${dated(file, seconds)} (${elapsed(seconds)})`);
const words = (file) => new Set(file.name.split(/[/\\_]/));
const common = files.map(words).reduce((shared, own) => shared.filter((word) => own.has(word)), [...(files.length ? words(files[0]) : [])]);
// In a narrow column, only what tells a file from the others: "sub-03 run-02" of a whole BIDS path.
const brief = (file) => [...words(file)].filter((word) => !common.includes(word)).join(" ") || file.name;
const nameColumn = (file, text) => ({
  title: "Recording",
  key: (item) => file(item).name,
  show: (item) => element("bdi", { dir: "ltr" }, text(file(item))),
  hint: (item) => file(item).name,
  style: () => "name",
});
const manyDays = new Set(findings.map(({ file, start }) => day(file, start))).size > 1;
const anySustained = files.some((file) => file.sustained.length);
const anyLabelled = files.some((file) => file.marks !== null);

const fileTable = new Table(byId("files"), [
  nameColumn((file) => file, (file) => file.name),
  files.some((file) => file.clock !== null) &&
    { title: "Start", key: (file) => file.clock, show: (file) => (file.clock === null ? null : dated(file, 0)) },
  { title: "Length", key: (file) => file.seconds, show: (file) => length(file.seconds), falling: true },
  { title: "Events", key: (file) => file.events.length, falling: true },
  { title: "In events", key: inEvents, show: (file) => `${(100 * inEvents(file)).toFixed(1)}%`, falling: true },
  anySustained && { title: "Sustained", key: (file) => file.sustained.length || null, style: () => "sustained", falling: true },
  { title: "Judged", key: (file) => file.judged, show: (file) => `${Math.floor(100 * file.judged)}%` },
  ...(anyLabelled ? [
    { title: "Marks", key: ifLabelled((file) => file.marks.length), show: (file) => file.marks?.length ?? "unlabelled", falling: true },
    { title: "Found", key: ifLabelled((file) => file.marks.length - count(file, "missed") - count(file, "not recorded")), falling: true },
    { title: "Missed", key: ifLabelled((file) => count(file, "missed")), falling: true },
    { title: "Extra", key: ifLabelled((file) => count(file, "extra")), falling: true },
  ] : []),
  { title: "Warnings", key: (file) => file.warnings.length || null, hint: (file) => file.warnings.join("\n"), falling: true },
  {
    title: "Probability",
    key: (file) => Math.max(0, ...file.timeline.filter((value) => value >= 0)),
    show: (file) => (file.thumbnail ??= drawThumbnail(file)),
    style: () => "",
    falling: true,
  },
].filter(Boolean), {
  choose(file) {
    byId("which-file").value = file.index;
    byId("which-verdict").value = "";
    filter();
  },
});

const eventTable = new Table(byId("events"), [
  files.length > 1 && nameColumn((finding) => finding.file, brief),
  {
    title: "Onset",
    key: ({ file, start }) => (file.clock ?? 0) + start,
    show: ({ file, start }) => `${manyDays ? day(file, start) : ""} ${time(file, start)}`.trim(),
    hint: ({ file, start }) => fully(file, start),
  },
  { title: "Seconds", key: lasting, falling: true },
  { title: "Conf.", key: (finding) => finding.confidence, show: (finding) => finding.confidence?.toFixed(2), falling: true },
  (anyLabelled || anySustained) && {
    title: anySustained ? "Kind" : "Marks",
    key: (finding) => VERDICTS.indexOf(finding.verdict),
    show: (finding) => [anyLabelled || !finding.isEvent ? finding.verdict : "event", signed(delay(finding))].filter(Boolean).join(" "),
    hint: (finding) => finding.marks.map((mark) => describeMark(finding.file, mark)).join("\n"),
    style: (finding) => finding.verdict,
  },
  files.length === 1 && findings.some((finding) => finding.channels.length) &&
    { title: "Channel", key: (finding) => finding.channels[0] ?? null, style: () => "" },
  findings.some((finding) => finding.eeg !== "whole") && { title: "EEG", key: (finding) => finding.eeg, style: () => "", falling: true },
].filter(Boolean), {
  choose: (finding) => show(finding.file, finding),
  most: 500,
  shown({ first, most, items }) {
    byId("sheets").hidden = items.length <= most;
    byId("rows").textContent = `${first + 1}–${Math.min(first + most, items.length)} of ${items.length}`;
    byId("earlier-rows").disabled = first === 0;
    byId("later-rows").disabled = first + most >= items.length;
    enableSteps();
  },
});

function inEvents(file) {
  return file.events.reduce((sum, event) => sum + event.stop - event.start, 0) / file.seconds;
}

function describeMark(file, [start, end]) {
  return `Marked ${time(file, start)}${end === null ? ", with no end" : ` to ${time(file, end)}`}.`;
}

function describe(finding) {
  const { file, confidence, channels, marks, verdict } = finding, seconds = lasting(finding);
  return [
    seconds !== null && `${seconds} s${confidence === null ? "" : `, confidence ${confidence.toFixed(2)}`}.`,
    ...marks.slice(0, 3).map((mark) => describeMark(file, mark)),
    marks.length > 3 && `It meets ${marks.length - 3} more marks.`,
    verdict === "sustained" &&
      "It looks like a seizure for so long that it became the background: a strong rhythm, an artefact or status epilepticus.",
    verdict === "extra" && "No mark is near.",
    verdict === "not recorded" && "The file has no signal there.",
    channels.length && `Strongest in ${channels.slice(0, 6).join(", ")}${channels.length > 6 ? `, of ${channels.length} involved` : ""}.`,
  ].filter(Boolean).join(" ");
}

function noEvent(file) {
  if (file.judged === 1) return "No event.";
  return file.judged ? `No event in the ${Math.floor(100 * file.judged)}% that could be judged.` : "None of it could be judged.";
}

function filter() {
  const file = files[byId("which-file").value], verdict = byId("which-verdict").value;
  eventTable.fill((file?.findings ?? findings).filter((finding) => !verdict || finding.verdict === verdict));
  const items = eventTable.items;
  const finding = items.includes(view.finding) ? view.finding : items.find(({ eeg }) => eeg !== "none") ?? items[0];
  return show(finding?.file ?? file ?? view.file ?? files[0], finding ?? null);
}

function enableSteps() {
  const place = eventTable.items.indexOf(view.finding);
  byId("previous").disabled = place <= 0;
  byId("next").disabled = place + 1 >= eventTable.items.length;
}

async function show(file, finding) {
  Object.assign(view, { file, finding });
  fileTable.mark(file);
  eventTable.mark(finding);
  enableSteps();
  const kind = finding?.isEvent ? "Event" : { missed: "Missed seizure", sustained: "Sustained pattern" }[finding?.verdict] ?? "Mark";
  byId("heading").textContent = finding ? `${kind} at ${fully(file, finding.start)} in ${file.name}` : file.name;
  byId("details").textContent = finding ? describe(finding) : file.findings.length ? "Nothing of this kind." : noEvent(file);
  const warnings = [...file.warnings, ...(file.fault ? [`its EEG could not be read again: ${file.fault}`] : [])];
  byId("warnings").hidden = !warnings.length;
  byId("warnings").firstChild.replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  byId("reading").hidden = !finding;
  view.automatic = null;
  return finding ? goTo(finding.start - 0.3 * view.width) : draw();
}

/** The first and the last second at which a page of this finding may start. */
function limits() {
  const first = Math.max(Math.min(view.finding.first, view.finding.last - view.width), 0);
  return [first, Math.max(view.finding.last - view.width, first)];
}

function goTo(start) {
  const [first, last] = limits();
  view.start = Math.min(Math.max(Math.floor(start), first), last);
  return draw();
}

async function draw() {
  const { file, finding, start, width } = view, turn = ++view.turn, viewer = byId("viewer");
  drawTimeline(byId("timeline"), "recording", file, file.timeline, 0, file.seconds, finding && [finding.first, finding.last]);
  viewer.ariaBusy = Boolean(finding);
  if (!finding) return;
  const onset = Math.floor(finding.start), until = Math.min(Math.max(Math.floor(finding.stop), onset + 8), onset + 20);
  const swing = view.automatic ? null : usualSwing(await readEeg(file, Math.max(onset - 3, 0), until));
  const eeg = await readEeg(file, start, start + width);
  // A later key has been pressed meanwhile, and its page must not be painted over.
  if (turn !== view.turn) return;
  view.automatic ??= swing ? SCALES.find((scale) => scale >= 0.8 * swing) ?? SCALES.at(-1) : 100;
  const scale = view.scale ?? view.automatic, [first, last] = limits();
  drawEeg(byId("eeg"), file, eeg, scale, finding.channels);
  drawTimeline(byId("course"), "event", file, course(file, first, last + width), first, last + width, [start, start + width]);
  byId("back").disabled = start <= first;
  byId("forward").disabled = start >= last;
  byId("scale").options[0].text = `Auto (${view.automatic} µV)`;
  byId("scale").value = view.scale ?? "";
  byId("width").value = width;
  const reading = `${scale} µV between rows, negative up, clipped at three rows. ${file.filters}${file.filters && "."}`;
  byId("caption").textContent = `${time(file, start)} to ${time(file, start + width)}. ${
    eeg.held.includes(true) ? reading : "The page does not hold this EEG."}`;
  viewer.ariaBusy = false;
}

const neighbour = (values, value, step) => values[values.indexOf(value) + step] ?? value;

function setScale(scale) {
  view.scale = scale;
  draw();
}

function setWidth(width) {
  const anchor = view.start + 0.3 * view.width;
  view.width = width;
  goTo(Math.round(anchor - 0.3 * width));
}

function stepEvent(step) {
  const finding = eventTable.items[eventTable.items.indexOf(view.finding) + step];
  if (finding) show(finding.file, finding);
}

const actions = {
  previous: () => stepEvent(-1),
  next: () => stepEvent(1),
  back: ({ shiftKey }) => goTo(view.start - (shiftKey ? 1 : view.width)),
  forward: ({ shiftKey }) => goTo(view.start + (shiftKey ? 1 : view.width)),
  onset: () => goTo(view.finding.start - 0.3 * view.width),
  end: () => goTo(view.finding.stop - 0.7 * view.width),
  larger: () => setScale(neighbour(SCALES, view.scale ?? view.automatic ?? 100, -1)),
  smaller: () => setScale(neighbour(SCALES, view.scale ?? view.automatic ?? 100, 1)),
};
const keys = {
  p: actions.previous, n: actions.next, arrowleft: actions.back, arrowright: actions.forward,
  home: actions.onset, end: actions.end, arrowup: actions.larger, arrowdown: actions.smaller,
  a: () => setScale(null),
  "[": () => setWidth(neighbour(WIDTHS, view.width, -1)),
  "]": () => setWidth(neighbour(WIDTHS, view.width, 1)),
};

for (const [id, action] of Object.entries(actions)) byId(id).onclick = action;
document.onkeydown = (press) => {
  const action = keys[press.key.toLowerCase()];
  // Many keyboards need AltGr or Option for brackets. Otherwise those keys belong to the browser.
  const modified = press.metaKey || ((press.ctrlKey || press.altKey) && !"[]".includes(press.key));
  if (!action || !view.finding || modified || press.target.tagName === "SELECT") return;
  press.preventDefault();
  action(press);
  byId("viewer").scrollIntoView({ block: "nearest" });
};

function offer(id, options, changed) {
  for (const [text, value] of options) byId(id).add(new Option(text, value));
  byId(id).onchange = ({ target }) => {
    changed(target.value);
    // Or the arrow keys would go on changing the choice, when they should turn the page.
    byId("eeg").focus({ preventScroll: true });
  };
}

const present = VERDICTS.filter((verdict) => findings.some((finding) => finding.verdict === verdict));
offer("which-file", [["All recordings", ""], ...files.map((file) => [file.name, file.index])], filter);
offer("which-verdict", [["All kinds", ""], ...present.map((verdict) => [verdict, verdict])], filter);
offer("scale", [["Auto", ""], ...SCALES.map((scale) => [`${scale} µV`, scale])], (value) => setScale(Number(value) || null));
offer("width", WIDTHS.map((width) => [`${width} s a page`, width]), (value) => setWidth(Number(value)));
byId("which-file").hidden = files.length < 2;
byId("which-verdict").hidden = present.length < 2;
byId("earlier-rows").onclick = () => eventTable.turnTo(eventTable.first - eventTable.most);
byId("later-rows").onclick = () => eventTable.turnTo(eventTable.first + eventTable.most);

byId("course").onclick = (click) => {
  const [first, last] = limits();
  goTo(clickedSecond(click, first, last + view.width) - view.width / 2);
};
byId("timeline").onclick = (click) => {
  const second = clickedSecond(click, 0, view.file.seconds);
  const distance = ({ start, stop }) => Math.max(start - second, second - stop, 0);
  const [nearest] = [...view.file.findings].sort((a, b) => distance(a) - distance(b));
  if (nearest) show(view.file, nearest);
};

if (files.length) {
  fileTable.fill(files);
  filter();
  new ResizeObserver(draw).observe(byId("viewer"));
}
