// The reviewer's work: its rows, the steps that can be undone, and what the browser keeps of it.

const MOST_STEPS = 500;
// All files on a disk may share one storage, so the key is made of the recordings themselves.
const STORAGE_KEY = `ictograph review ${data.identity}`;

const givenRows = data.verdicts.map((cells) => Object.fromEntries(COLUMNS.map((column, place) => [column, cells[place]])));
// `saved` are the rows that are known to be in a file, and `isKept` says whether the browser has the present ones.
const work = { rows: givenRows, reviewer: "", saved: givenRows, isKept: true, done: [], undone: [] };

const isUnsaved = () => work.rows !== work.saved;

function keepWork() {
  const { rows, reviewer } = work;
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({ rows, reviewer, isUnsaved: isUnsaved() }));
    work.isKept = true;
  } catch {
    work.isKept = false;
  }
}

/** Take up what an earlier visit, or another tab, has kept. */
function restoreWork() {
  try {
    const text = localStorage.getItem(STORAGE_KEY);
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
