// The reviewer's work: its rows, the steps that can be undone, and what the browser keeps of it.

const MOST_STEPS = 500;
// All files on a disk may share one storage, so the key is made of the recordings themselves.
const STORAGE_PREFIX = "ictograph review ";
const STORAGE_KEY = STORAGE_PREFIX + data.identity;
const identities = files.map((file) => file.identity);

const givenRows = data.verdicts.map((cells) => Object.fromEntries(COLUMNS.map((column, place) => [column, cells[place]])));
// `saved` are the rows that are known to be in a file, and `isKept` says whether the browser has the present ones.
const work = { rows: givenRows, reviewer: "", saved: givenRows, isKept: true, done: [], undone: [] };

const isUnsaved = () => work.rows !== work.saved;

function keepWork() {
  const { rows, reviewer } = work;
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ rows, reviewer, isUnsaved: isUnsaved(), identities, time: Date.now() }));
    work.isKept = true;
  } catch {
    work.isKept = false;
  }
}

/** Take over the work on these recordings from other pages, such as this one before its folder grew. */
function inheritWork() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(STORAGE_PREFIX));
  const pages = keys.map((key) => ({ key, ...JSON.parse(localStorage.getItem(key)) }));
  for (const page of pages.sort((a, b) => a.time - b.time)) {
    const theirs = new Set(page.identities);
    const paths = new Set(files.filter((file) => theirs.has(file.identity)).map((file) => file.path));
    if (!paths.size) continue;
    const isShared = (row) => paths.has(row.recording);
    const rows = [...work.rows.filter((row) => !isShared(row)), ...page.rows.filter(isShared)];
    Object.assign(work, { rows, reviewer: page.reviewer, saved: page.isUnsaved || isUnsaved() ? null : rows });
    keepWork();
    // A copy for every night would fill the storage.
    if (work.isKept && page.rows.every(isShared)) localStorage.removeItem(page.key);
  }
}

/** Take up what an earlier visit, or another tab, has kept. */
function restoreWork() {
  try {
    const text = localStorage.getItem(STORAGE_KEY);
    if (!text && work.isKept) inheritWork();
    if (text && work.isKept) {
      const kept = JSON.parse(text);
      const rows = [...kept.rows];
      Object.assign(work, { rows, reviewer: kept.reviewer, saved: kept.isUnsaved ? null : rows, done: [], undone: [] });
    }
  } catch {
    work.isKept = false;
  }
  assign(work.rows);
}

function setWork({ rows, reviewer }) {
  Object.assign(work, { rows, reviewer });
  assign(rows);
  keepWork();
}

/** One step that can be undone. `place` is where the reviewer was. */
function changeWork(rows, place, reviewer = work.reviewer) {
  work.done.push({ rows: work.rows, reviewer: work.reviewer, place });
  work.done.splice(0, work.done.length - MOST_STEPS);
  work.undone = [];
  setWork({ rows, reviewer });
}

/** Undo from `done` to `undone`, or redo the other way. Returns the step's place. */
function retrace(from, to) {
  const step = from.pop();
  to.push({ rows: work.rows, reviewer: work.reviewer, place: step.place });
  setWork(step);
  return step.place;
}

function markSaved() {
  work.saved = work.rows;
  keepWork();
}
