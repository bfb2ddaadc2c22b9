// The buttons, menus and keys, and the page's start.

const actions = {
  ...Object.fromEntries(VERDICTS.map((verdict) => [verdict, () => judge(verdict)])),
  clear: clearVerdict,
  "onset-here": () => moveEdge(0),
  "end-here": () => moveEdge(1),
  times: typeTimes,
  add: addSeizure,
  undo: ({ shiftKey }) => (shiftKey ? undo(work.undone, work.done) : undo(work.done, work.undone)),
  save: saveVerdicts,
  load: () => byId("upload").click(),
  cancel: () => byId("asking").close(),
  previous: () => stepEvent(-1),
  next: () => stepEvent(1),
  back: ({ shiftKey }) => goTo(view.start - (shiftKey ? 1 : view.width)),
  forward: ({ shiftKey }) => goTo(view.start + (shiftKey ? 1 : view.width)),
  onset: () => goToEdge(0),
  end: () => goToEdge(1),
  larger: () => stepScale(-1),
  smaller: () => stepScale(1),
  "earlier-rows": () => eventTable.turnTo(eventTable.first - eventTable.most),
  "later-rows": () => eventTable.turnTo(eventTable.first + eventTable.most),
  "to-index": () => byId("below").scrollIntoView(),
  "to-keys": () => byId("legend").scrollIntoView(),
};
const readingKeys = {
  p: actions.previous, n: actions.next,
  arrowleft: actions.back, arrowright: actions.forward,
  home: actions.onset, end: actions.end,
  arrowup: actions.larger, arrowdown: actions.smaller,
  a: () => setScale(null),
  "[": () => setWidth(neighbour(WIDTHS, view.width, -1)),
  "]": () => setWidth(neighbour(WIDTHS, view.width, 1)),
  escape: () => {},
};
const judgingKeys = {
  ...Object.fromEntries(VERDICTS.map((verdict, place) => [place + 1, actions[verdict]])),
  0: actions.clear,
  o: actions["onset-here"], e: actions["end-here"], t: actions.times,
  m: actions.add,
  c: () => byId("note").focus(),
  z: actions.undo,
};
const controlKeys = { s: actions.save, z: actions.undo };

const backToEeg = () => byId("eeg").focus({ preventScroll: true });

function actionOf(press) {
  // A French keyboard has its digits behind Shift.
  const key = /^Digit([0-4])$/.exec(press.code)?.[1] ?? press.key.toLowerCase();
  // Many keyboards need AltGr or Option for brackets. Otherwise those keys belong to the browser.
  if ("[]".includes(press.key) && !press.metaKey) return readingKeys[press.key];
  if (press.altKey) return null;
  // A key that is held down must not judge events that nobody has seen.
  if (press.repeat && !(key in readingKeys)) return null;
  return press.ctrlKey || press.metaKey ? controlKeys[key] : readingKeys[key] ?? judgingKeys[key];
}

function onKey(press) {
  if (byId("asking").open || press.isComposing || !press.key) return;
  const action = actionOf(press);
  if (press.target.type === "text") {
    if (action !== actions.save && !["Enter", "Escape"].includes(press.key)) return;
    backToEeg();
    if (action !== actions.save) return;
  }
  if (!action) return;
  // A closed menu that still has the focus would take the key as a choice.
  press.preventDefault();
  guarded(action)(press);
  scrollTo(0, 0);
}

function offer(id, options, changed) {
  for (const [text, value] of options) byId(id).add(new Option(text, value));
  byId(id).onchange = guarded(({ target }) => {
    changed(target.value);
    backToEeg();
  });
}

function connectMenus() {
  const kinds = KINDS.filter((kind) => kind === "added" || findings.some((finding) => finding.kind === kind));
  const plain = (words) => words.map((word) => [word, word]);
  offer("which-file", [["All recordings", ""], ...files.map((file) => [file.name, file.index])], applyFilters);
  offer("which-kind", [["All kinds", ""], ...plain(kinds)], applyFilters);
  offer("which-state", [["Any verdict", ""], ...plain(Object.keys(STATES))], applyFilters);
  offer("scale", [["Auto", ""], ...SCALES.map((scale) => [`${scale} µV`, scale])], (value) => setScale(Number(value) || null));
  offer("width", WIDTHS.map((width) => [`${width} s a page`, width]), (value) => setWidth(Number(value)));
  byId("which-file").hidden = files.length < 2;
}

function connectDrawings() {
  byId("course").onclick = (click) => goTo(clickedSecond(click, ...courseSpan()) - view.width / 2);
  byId("timeline").onclick = (click) => {
    const second = clickedSecond(click, 0, view.file.seconds);
    const finding = nearest(eventTable.items.filter(({ file }) => file === view.file), second);
    if (finding) show(view.file, finding);
    else goTo(second - view.width / 2);
  };
  byId("eeg").onclick = guarded((click) => {
    const second = clickedSecond(click, view.start, view.start + view.width);
    view.cursor = Math.min(rounded(second), view.file.duration);
    draw();
  });
  new ResizeObserver(draw).observe(byId("eeg"));
}

function connectControls() {
  for (const [id, action] of Object.entries(actions)) byId(id).onclick = guarded(action);
  byId("note").onchange = guarded(setNote);
  byId("reviewer").onchange = guarded(setReviewer);
  byId("whole").onchange = guarded(setWhole);
  byId("upload").onchange = async ({ target }) => {
    for (const upload of target.files) await loadVerdicts(upload);
    target.value = "";
  };
  document.onkeydown = onKey;
  // A clicked button that kept the focus would be pressed again by Space, or swallow the keys once it is disabled.
  document.onclick = ({ target, detail }) => {
    if (detail && target.closest("button") && !byId("asking").open) backToEeg();
  };
}

function connectWindow() {
  window.onhashchange = followAddress;
  // A browser may put the menus back as they were, after the script has run.
  window.onpageshow = () => {
    restoreWork();
    followAddress();
  };
  window.onstorage = ({ key, newValue }) => {
    if (key !== STORAGE_KEY || !newValue) return;
    restoreWork();
    returnTo(here());
  };
  window.onbeforeunload = (leaving) => {
    // A note that is still being typed counts once it loses the focus.
    backToEeg();
    if (isUnsaved()) leaving.preventDefault();
  };
}

if (files.length) {
  connectMenus();
  connectControls();
  connectWindow();
  restoreWork();
  followAddress();
  connectDrawings();
}
