// What a reviewer can do to their own rows. Each edit returns all the rows as they are afterwards.

function withSpan(row, [from, to]) {
  const onset = hundredths(from);
  return { ...row, onset, duration: Math.max(hundredths(to - onset), SLACK) };
}

function newRow(file, span, verdict, note = "") {
  return withSpan({ recording: file.path, verdict, reviewer: work.reviewer, note, made: true }, span);
}

function replacing(old, rows) {
  const gone = new Set(old);
  return [...work.rows.filter((row) => !gone.has(row)), ...distinct(rows)];
}

const noteOf = (rows) => [...new Set(rows.map((row) => row.note).filter(Boolean))].join("; ");

/** What stays of a row that loses these spans: its verdict on other findings, and background from a file. */
function remainder(file, row, spans) {
  if (isWhole(file, row)) return [];
  const pieces = spans.reduce(without, [spanOf(row)]).filter(([from, to]) => to - from > SLACK);
  const rows = pieces.map((piece) => withSpan(row, piece));
  return rows.filter((piece) => touchedBy(file, piece).length || (rejects(row.verdict) && !row.made));
}

function withVerdict(finding, verdict) {
  const { file, parts } = finding;
  const mine = mineOn(finding);
  const isShared = mine.some((row) => touchedBy(file, row).some((other) => other !== finding));
  const isSame = mine.every((row) => row.verdict === verdict);
  // A seizure's onset and end are the reviewer's. A rejection covers the alarm, unless it was moved on purpose.
  const isAdded = (row) => finding.kind === "added" && isListable(row);
  const hasOwnTimes = (row) => row.moved || isAdded(row) || !(rejects(row.verdict) || rejects(verdict));
  if (mine.length && mine.every(hasOwnTimes) && (isSame || !isShared)) {
    const rows = mine.map((row) => ({ ...row, verdict, made: true }));
    if (!rows.some((row) => isWhole(file, row))) return replacing(mine, rows);
  }
  const kept = mine.flatMap((row) => remainder(file, row, parts));
  return replacing(mine, [...kept, ...parts.map((part) => newRow(file, part, verdict, noteOf(mine)))]);
}

/** The recording then no longer counts as read whole, or the finding would become background unseen. */
function withoutVerdict(finding) {
  const { file, parts } = finding;
  const mine = mineOn(finding);
  const wholes = finding.kind === "added" ? [] : file.wholes.filter(isMine);
  return replacing([...mine, ...wholes], mine.flatMap((row) => remainder(file, row, parts)));
}

/** The rows that a note or a time goes into. Before a verdict they are unsure, which labels nothing. */
function rowsToEdit(finding) {
  const mine = mineOn(finding);
  return mine.length ? mine : finding.parts.map((part) => newRow(finding.file, part, "unsure"));
}

function extentOf(finding) {
  const rows = rowsToEdit(finding);
  return [Math.min(...rows.map((row) => row.onset)), Math.max(...rows.map(endOf))];
}

function withNote(finding, note) {
  return replacing(mineOn(finding), rowsToEdit(finding).map((row) => ({ ...row, note, made: true })));
}

/** Put rows in place of `old`, and of whatever else the reviewer has said of their seconds. */
function laying(file, old, rows) {
  const spans = rows.map(spanOf);
  const others = file.rows.filter((row) => isMine(row) && !isWhole(file, row) && !old.includes(row));
  const covered = others.filter((row) => spans.some((span) => overlaps(row, span)));
  const pieces = covered.flatMap((row) => spans.reduce(without, [spanOf(row)]).map((piece) => withSpan(row, piece)));
  const note = noteOf([...old, ...rows, ...covered]);
  const laid = [...pieces, ...rows.map((row) => ({ ...row, note, made: true, moved: true }))];
  // A row that is shortened may have been a neighbour's verdict too, which must not become background unseen.
  const after = [...others.filter((row) => !covered.includes(row)), ...laid];
  const isBared = old.flatMap((row) => touchedBy(file, row)).some((finding) => !after.some((row) => touches(row, finding)));
  return replacing([...old, ...covered, ...(isBared ? file.wholes.filter(isMine) : [])], laid);
}

function requireOrder(file, [onset, end]) {
  if (end - onset < 0.1) throw new Refusal(`The end, ${time(file, end)}, must come after the onset, ${time(file, onset)}.`);
}

function withTimes(finding, [onset, end]) {
  const { file } = finding;
  requireOrder(file, [onset, end]);
  const all = rowsToEdit(finding);
  const within = all.filter((row) => overlaps(row, [onset, end]));
  const rows = (within.length ? within : all.slice(0, 1)).map((row, place, { length }) => {
    const from = place === 0 ? onset : Math.max(row.onset, onset);
    const to = place === length - 1 ? end : Math.min(endOf(row), end);
    return withSpan(row, [from, to]);
  });
  if (finding.kind !== "added" && !rows.some((row) => touches(row, finding))) {
    throw new Refusal("Those times lie outside this event. Give it its own verdict, and add the seizure with M.");
  }
  if (rows.some((row) => isWhole(file, row)) && !coversAll(file, finding.parts[0])) {
    throw new Refusal('That is the whole recording. Tick "I read this recording whole" for it.');
  }
  return laying(file, mineOn(finding), rows);
}

function withSeizure(file, span) {
  requireOrder(file, span);
  return laying(file, [], [newRow(file, span, "seizure")]);
}

function withWhole(file, isRead) {
  const old = file.wholes.filter(isMine);
  if (!isRead) return replacing(old, []);
  const left = file.listed.filter(isLeft).length;
  if (left) throw new Refusal(`Judge the ${left} left in this recording first. What has no verdict would become background.`);
  return replacing(old, [{ ...newRow(file, [0, 1], "background"), duration: file.duration }]);
}

/** A file's rows replace their rivals, except for what this reviewer has made here. Those without a name may be anybody's. */
function withLoaded(rows) {
  const known = new Set(work.rows.map(rowKey)), loaded = new Set(rows.map(rowKey));
  const absent = work.rows.filter((row) => row.reviewer && !loaded.has(rowKey(row)));
  const made = absent.filter((row) => row.made && isMine(row));
  const fresh = rows.filter((row) => !known.has(rowKey(row)) && !made.some((own) => areRivals(row, own)));
  const outdated = absent.filter((row) => fresh.some((other) => areRivals(row, other)));
  return replacing(outdated, fresh);
}

/** The rows that were made here under one name, under another. */
function withRenamed(from, to) {
  const old = work.rows.filter((row) => row.made && row.reviewer === from);
  return replacing(old, old.map((row) => ({ ...row, reviewer: to })));
}
