// The chosen finding: what is said of it, and its page of EEG.

const SCALES = [5, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 1500, 2000, 3000, 5000, 10000];
const WIDTHS = [5, 10, 15, 20, 30, 60];
const TITLES = { missed: "Missed seizure", sustained: "Sustained pattern", added: "Added", "not recorded": "Annotation" };
const REMARKS = {
  sustained: "It looks like a seizure for so long that it became the background: a strong rhythm, an artefact or status epilepticus.",
  extra: "No annotation is near.",
  added: "The detector has no event here.",
  "not recorded": "The file has no signal there.",
};

// A gain that the reader chose stays from one event to the next, as on an EEG machine; null is automatic.
const view = { file: null, finding: null, start: 0, width: 10, scale: null, automatic: 100, cursor: null, turn: 0 };

function describe(finding) {
  const { file, confidence, channels, marks, kind } = finding, seconds = lasting(finding);
  return [
    seconds !== null && `${seconds} s${confidence === null ? "" : `, confidence ${confidence.toFixed(2)}`}.`,
    ...marks.slice(0, 3).map((mark) => describeMark(file, mark)),
    marks.length > 3 && `It meets ${marks.length - 3} more annotations.`,
    REMARKS[kind],
    channels.length && `Strongest in ${channels.slice(0, 6).join(", ")}${channels.length > 6 ? `, of ${channels.length} involved` : ""}.`,
  ].filter(Boolean).join(" ");
}

function noEvent(file) {
  if (file.listed.length) return "Nothing passes these filters.";
  if (file.judged === 1) return "No event.";
  return file.judged ? `No event in the ${Math.floor(100 * file.judged)}% that could be judged.` : "None of it could be judged.";
}

/** Show a finding, or a recording without one. `start` keeps the EEG where it is. */
function show(file, finding, start = null) {
  Object.assign(view, { file, finding });
  if (start === null) Object.assign(view, { automatic: null, cursor: null });
  const heading = finding ? `${TITLES[finding.kind] ?? "Event"} at ${fully(file, finding.start)} in ${file.name}` : file.name;
  Object.assign(byId("heading"), { textContent: heading, title: heading });
  byId("details").textContent = finding ? describe(finding) : noEvent(file);
  const warnings = [...file.warnings, ...(file.fault ? [`its EEG could not be read again: ${file.fault}`] : [])];
  byId("warnings").hidden = !warnings.length;
  byId("warnings").firstChild.replaceChildren(...warnings.map((warning) => element("li", {}, warning)));
  byId("onset").disabled = byId("end").disabled = !finding;
  showVerdicts();
  enableSteps();
  fileTable.mark(file);
  eventTable.mark(finding);
  updateAddress();
  return goTo(start ?? (finding?.start ?? 0) - 0.3 * view.width);
}

/** The first and the last second at which a page may start: in the finding's context, and in all EEG that adjoins it. */
function limits() {
  const { file, finding, width } = view;
  let { first, last } = finding ?? { first: 0, last: 0 };
  while (first / TILE - 1 in file.tiles) first -= TILE;
  while (last / TILE in file.tiles) last = Math.min(last + TILE, file.seconds);
  first = Math.max(Math.min(first, last - width), 0);
  return [first, Math.max(last - width, first)];
}

function goTo(start) {
  const [first, last] = limits();
  view.start = Math.min(Math.max(Math.floor(start), first), last);
  // A cursor out of sight would move an onset to where nobody is looking.
  if (view.cursor < view.start || view.cursor > view.start + view.width) view.cursor = null;
  return draw();
}

async function automaticScale(file, finding) {
  const onset = Math.floor(finding?.start ?? 0);
  const until = Math.min(Math.max(Math.floor(finding?.stop ?? 0), onset + 8), onset + 20);
  const swing = usualSwing(await readEeg(file, Math.max(onset - 3, 0), until));
  return swing ? SCALES.find((scale) => scale >= 0.8 * swing) ?? SCALES.at(-1) : 100;
}

async function draw() {
  const { file, finding, start, width, cursor } = view, turn = ++view.turn, viewer = byId("viewer");
  viewer.ariaBusy = true;
  const automatic = view.automatic ?? await automaticScale(file, finding);
  const eeg = await readEeg(file, start, start + width);
  // A later key has been pressed meanwhile, and its page must not be painted over.
  if (turn !== view.turn) return;
  view.automatic = automatic;
  const scale = view.scale ?? automatic, [first, last] = limits();
  drawTimeline(byId("timeline"), "recording", file, file.timeline, 0, file.seconds, finding && [finding.first, finding.last]);
  drawEeg(byId("eeg"), file, eeg, scale, finding?.channels ?? [], cursor);
  const [from, to] = courseSpan();
  drawTimeline(byId("course"), "nearby", file, course(file, from, to), from, to, [start, start + width]);
  byId("back").disabled = start <= first;
  byId("forward").disabled = start >= last;
  byId("scale").options[0].text = `Auto (${automatic} µV)`;
  byId("scale").value = view.scale ?? "";
  byId("width").value = width;
  const reading = `${scale} µV between rows, negative up, clipped at three rows. ${file.filters}${file.filters && "."}`;
  const caption = `${between(file, start, start + width)}. ${eeg.held.includes(true) ? reading : "The page does not hold this EEG."}`;
  Object.assign(byId("caption"), { textContent: caption, title: caption });
  viewer.ariaBusy = false;
}

/** The seconds of the timeline below the EEG: the finding's context, and wherever the reader has paged to. */
function courseSpan() {
  const { file, finding, start, width } = view;
  const { first, last } = finding ?? { first: 0, last: Math.min(limits()[1] + width, file.seconds) };
  return [Math.min(first, start), Math.max(last, start + width)];
}

const neighbour = (values, value, step) => values[values.indexOf(value) + step] ?? value;
const stepScale = (step) => setScale(neighbour(SCALES, view.scale ?? view.automatic ?? 100, step));

function setScale(scale) {
  view.scale = scale;
  draw();
}

function setWidth(width) {
  const anchor = view.start + 0.3 * view.width;
  view.width = width;
  goTo(Math.round(anchor - 0.3 * width));
}

/** Bring the onset (0) or the end (1) into view: the reviewer's own, once they have moved it. */
function goToEdge(edge) {
  const { finding, width } = view;
  if (!finding) return;
  const times = canBeJudged(finding) ? extentOf(finding) : [finding.start, finding.stop];
  goTo(times[edge] - (edge ? 0.7 : 0.3) * width);
}
