// The file of verdicts, written as storage.py writes a table, and read also after a spreadsheet has saved it.

const VERDICTS = ["seizure", "background", "artefact", "unsure"];
const COLUMNS = ["recording", "onset", "duration", "verdict", "reviewer", "note"];

/** Text as a cell can hold it. */
function oneLine(text) {
  const line = text.replace(/[\t\n\v\f\r\x85\u2028\u2029\0]+/g, " ").trim().normalize();
  return line === "n/a" ? "" : line;
}

function writeCell(value) {
  // A spreadsheet would run a cell that starts like this as a formula.
  const text = String(value).replace(/^(?='*[=+\-@])/, "'") || "n/a";
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

function writeVerdicts(rows) {
  const sorted = [...rows].sort((a, b) => collator.compare(a.recording, b.recording) || a.onset - b.onset);
  const lines = [COLUMNS, ...sorted.map((row) => COLUMNS.map((column) => writeCell(row[column])))];
  return lines.map((cells) => `${cells.join("\t")}\n`).join("");
}

function decode(content) {
  const [first, second] = content;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder("utf-16le").decode(content);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be").decode(content);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(content);
  } catch {
    return new TextDecoder("windows-1252").decode(content);
  }
}

/** Each line that is not blank, as { line, cells }. A quoted cell may run over several. */
function readRecords(text, delimiter) {
  const cell = new RegExp(` *(?:"((?:[^"]|"")*)" *|([^" \n${delimiter}][^\n${delimiter}]*)?)(${delimiter}|\n|$)`, "y");
  const records = [];
  let line = 1;
  let record = { line, cells: [] };
  while (cell.lastIndex < text.length) {
    const found = cell.exec(text);
    if (!found) throw new Refusal(`line ${line}: a quote does not close at the end of its cell`);
    const [all, quoted, bare, ending] = found;
    record.cells.push(oneLine(quoted?.replaceAll('""', '"') ?? bare ?? "").replace(/^'(?='*[=+\-@])/, ""));
    line += all.split("\n").length - 1;
    if (ending === delimiter) continue;
    if (record.cells.some(Boolean)) records.push(record);
    record = { line, cells: [] };
  }
  return records;
}

function readNumber(column, cell, hasCommas) {
  const isAmbiguous = /^[1-9]\d{0,2}[.,]\d{3}$/.test(cell) && cell.includes(",") !== hasCommas;
  if (isAmbiguous) throw new Refusal(`${column} "${cell}" could be a fraction or thousands`);
  const number = /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(cell) ? Number(cell.replace(",", ".")) : NaN;
  if (!Number.isFinite(number)) throw new Refusal(`${column} "${cell}" is not a number of seconds, 0 or more`);
  return number;
}

function readRow(cells, hasCommas) {
  const verdict = cells.verdict.toLowerCase().replace("artifact", "artefact");
  if (!VERDICTS.includes(verdict)) throw new Refusal(`"${cells.verdict}" is none of ${VERDICTS.join(", ")}`);
  if (!cells.recording) throw new Refusal("its recording is blank");
  const onset = readNumber("onset", cells.onset, hasCommas);
  const duration = readNumber("duration", cells.duration, hasCommas);
  if (!duration) throw new Refusal("its duration is 0");
  const recording = cells.recording.replaceAll("\\", "/").replace(/^\.\//, "");
  return { recording, onset, duration, verdict, reviewer: cells.reviewer, note: cells.note };
}

/** A file's bytes as rows, with the names of the columns that have no place in them. A row without a verdict is none. */
function readVerdicts(content) {
  // Excel may name its delimiter above the header.
  const text = `${decode(content).replace(/\r+\n?/g, "\n").replace(/^sep=.$/m, "")}\n`;
  const firstLine = text.trimStart().split("\n", 1)[0];
  const [head, ...records] = readRecords(text, [..."\t;,"].find((mark) => firstLine.includes(mark)) ?? "\t");
  if (!head) throw new Refusal("line 1: the file is empty");
  const header = head.cells.map((name) => name.toLowerCase());
  const absent = COLUMNS.slice(0, 4).filter((name) => !header.includes(name));
  if (absent.length) throw new Refusal(`line ${head.line}: the header lacks ${absent.join(", ")}`);
  const twice = COLUMNS.find((name) => header.indexOf(name) !== header.lastIndexOf(name));
  if (twice) throw new Refusal(`line ${head.line}: the header has ${twice} twice`);

  const named = ({ cells }) => Object.fromEntries(COLUMNS.map((name) => [name, cells[header.indexOf(name)] ?? ""]));
  const numbers = records.map(named).flatMap(({ onset, duration }) => [onset, duration]);
  const hasCommas = numbers.some((cell) => /,(\d{1,2}|\d{4,})$|^(0|\d{4,}),/.test(cell));
  const rows = [];
  for (const record of records) {
    const cells = named(record);
    // Files that were joined repeat their header.
    if (cells.verdict.toLowerCase() === "verdict") continue;
    try {
      if (record.cells.slice(header.length).some(Boolean)) throw new Refusal("it has more cells than the header");
      if (record.cells.length <= header.indexOf("verdict")) throw new Refusal("it has fewer cells than the header");
      if (cells.verdict) rows.push(readRow(cells, hasCommas));
    } catch (error) {
      throw new Refusal(`line ${record.line}: ${error.message}`);
    }
  }
  return { rows, ignored: header.filter((name) => name && !COLUMNS.includes(name)) };
}
