// Saving verdicts as a file, and loading one. Neither needs the browser's storage.

function saveVerdicts() {
  const address = URL.createObjectURL(new Blob([writeVerdicts(work.rows)], { type: "text/tab-separated-values" }));
  const name = work.reviewer.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
  const download = name ? `verdicts-${name}.tsv` : "verdicts.tsv";
  element("a", { href: address, download }).click();
  // The browser may still be asking where to put it.
  setTimeout(() => URL.revokeObjectURL(address), 600_000);
  markSaved();
  showProgress();
  const unsigned = work.rows.some((row) => !row.reviewer) ? " Rows without a name cannot be told from a colleague's." : "";
  say(`Look for ${download} among your downloads.${unsigned}`);
}

function describeLoaded(rows, before, ignored) {
  const old = new Set(before.map(rowKey)), now = new Set(work.rows.map(rowKey));
  const byPath = new Map(files.map((file) => [file.path, file]));
  const onPage = rows.filter((row) => byPath.has(row.recording));
  const late = onPage.filter((row) => row.onset >= byPath.get(row.recording).duration);
  const isOnNoEvent = (row, file = byPath.get(row.recording)) => !isWhole(file, row) && !touchedBy(file, row).length;
  const counts = [
    [rows.filter((row) => old.has(rowKey(row))).length, "Here already"],
    [rows.filter((row) => !now.has(rowKey(row))).length, "Passed over, since you have judged them anew"],
    [before.filter((row) => !now.has(rowKey(row))).length, "Earlier verdicts of the same reviewer that they replace"],
    [rows.length - onPage.length, "Of recordings that are not on this page, and kept"],
    [onPage.filter((row) => isOnNoEvent(row)).length - late.length, "On no event, and kept"],
    [late.length, "After their recording's end, so perhaps another patient's"],
    [!work.reviewer && rows.filter(isMine).length, "Without a name, and so yours until you give one"],
    [ignored.join(", "), "Columns that will not be saved"],
  ];
  return [`Rows loaded: ${rows.length}.`, ...counts.filter(([value]) => value).map(([value, words]) => `${words}: ${value}.`)].join(" ");
}

async function loadVerdicts(upload) {
  let read;
  try {
    read = readVerdicts(new Uint8Array(await upload.arrayBuffer()));
  } catch (error) {
    return say(`Nothing was loaded from ${upload.name}, ${error.message.replace(/\.$/, "")}.`);
  }
  const rows = distinct(read.rows.map(underOwnName));
  const before = work.rows, merged = withLoaded(rows);
  if (merged.some((row, place) => row !== before[place])) changeWork(merged, here());
  const inFile = new Set(rows.map(rowKey));
  if (merged.every((row) => inFile.has(rowKey(row)))) markSaved();
  returnTo(here());
  say(describeLoaded(rows, before, read.ignored));
}
