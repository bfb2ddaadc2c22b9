// Which rows of verdicts belong to which finding, and what they come to. A row is never changed, only replaced.
// Beside its columns it may have `made`, if it was made on this page, and `moved`, if its times were chosen here.

const SLACK = 0.01;
const CONTEXT = 30;

const endOf = (row) => row.onset + row.duration;
const spanOf = (row) => [row.onset, endOf(row)];
const overlaps = (row, [from, to]) => row.onset < to - SLACK && endOf(row) > from + SLACK;
const touches = (row, finding) => finding.parts.some((part) => overlaps(row, part));
const isMine = (row) => row.reviewer === work.reviewer;
const rejects = (verdict) => verdict === "background" || verdict === "artefact";
const opinion = (row) => (rejects(row.verdict) ? "no seizure" : row.verdict);
// As in datasets/reviews.py, a row that is meant to reach the end may have been rounded.
const coversAll = (file, [from, to]) => from === 0 && to > file.duration - 1;
const isWhole = (file, row) => row.verdict === "background" && coversAll(file, spanOf(row));
// The rejected alarms of another detector are kept, but would only swell the list.
const isListable = (row) => row.made || !rejects(row.verdict);
const rowKey = (row) => JSON.stringify(COLUMNS.map((column) => row[column]));
const distinct = (rows) => [...new Map(rows.map((row) => [rowKey(row), row])).values()];

const mineOn = (finding) => finding.rows.filter(isMine);
const canBeJudged = (finding) => finding.parts.length > 0;
const isLeft = (finding) => canBeJudged(finding) && !finding.rows.some(isMine);
const hasReadWhole = (file) => file.wholes.some(isMine);

for (const file of files) Object.assign(file, { rows: null, added: [], touched: new WeakMap() });

/** The detector's findings that a row overlaps. */
function touchedBy(file, row) {
  if (!file.touched.has(row)) file.touched.set(row, file.findings.filter((finding) => touches(row, finding)));
  return file.touched.get(row);
}

/** Findings for the rows that match no event: a seizure that a reviewer added, or that another detector found. */
function addedFindings(file, rows) {
  const spans = [];
  for (const row of rows.filter((row) => isListable(row) && row.onset < file.duration)) {
    const latest = spans.at(-1);
    if (latest && overlaps(row, latest)) latest[1] = Math.max(latest[1], endOf(row));
    else spans.push(spanOf(row));
  }
  return spans.map(([start, stop]) => file.added.find((old) => old.start === start && old.stop === stop) ?? {
    file, start, stop,
    kind: "added",
    confidence: null,
    channels: [],
    marks: [],
    parts: [[start, stop]],
    first: Math.max(Math.floor((start - CONTEXT) / TILE) * TILE, 0),
    last: Math.min(Math.ceil((stop + CONTEXT) / TILE) * TILE, file.seconds),
    eeg: heldShare(file, start, stop),
  });
}

// A reviewer's background gives way to their own verdicts within it.
const givesWay = (outer, inner) =>
  rejects(outer.verdict) && outer.onset <= inner.onset && endOf(inner) <= endOf(outer) && inner.duration < outer.duration;

/** Whether two rows are one reviewer's word on the same seconds. */
function areRivals(row, other) {
  if (row.reviewer !== other.reviewer || row.recording !== other.recording) return false;
  return overlaps(row, spanOf(other)) && !givesWay(row, other) && !givesWay(other, row);
}

function contradicts(row, other) {
  if (opinion(row) === opinion(other)) return false;
  if (row.reviewer !== other.reviewer) return true;
  return areRivals(row, other);
}

function assignRows(file, rows) {
  file.rows = rows;
  const sorted = [...rows].sort((a, b) => a.onset - b.onset);
  const partial = sorted.filter((row) => !isWhole(file, row));
  file.wholes = sorted.filter((row) => isWhole(file, row));
  for (const finding of file.findings) finding.rows = [];
  for (const row of partial) touchedBy(file, row).forEach((finding) => finding.rows.push(row));
  file.added = addedFindings(file, partial.filter((row) => !touchedBy(file, row).length));
  for (const finding of file.added) finding.rows = partial.filter((row) => touches(row, finding));
  file.listed = [...file.findings, ...file.added].sort((a, b) => a.start - b.start);

  for (const finding of file.listed) {
    // Who read the recording whole and said nothing here has called these seconds background, but has not judged them.
    finding.silent = file.wholes.filter((whole) => !finding.rows.some((row) => row.reviewer === whole.reviewer));
    // Only where the finding is the whole recording are the two the same.
    if (finding.parts.some((part) => coversAll(file, part))) finding.rows.push(...finding.silent.splice(0));
    const all = [...finding.rows, ...finding.silent];
    finding.differs = all.some((row) => all.some((other) => contradicts(row, other)));
  }
}

/** Give each file and finding its rows. */
function assign(rows) {
  const groups = new Map(files.map((file) => [file.path, []]));
  for (const row of rows) groups.get(row.recording)?.push(row);
  for (const file of files) {
    const own = groups.get(file.path);
    const isSame = own.length === file.rows?.length && own.every((row, place) => row === file.rows[place]);
    if (!isSame) assignRows(file, own);
  }
}

/** A loaded row, under the name that its recording has here. A name may lack the extension. */
function underOwnName(row) {
  const exact = files.some((file) => file.path === row.recording);
  const fitting = exact ? [] : files.filter((file) => file.path.replace(/\.[^./]+$/, "") === row.recording);
  return fitting.length === 1 ? { ...row, recording: fitting[0].path } : row;
}
