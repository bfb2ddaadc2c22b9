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

function describeLoaded(rows, fresh, ignored) {
  const byPath = new Map(files.map((file) => [file.path, file]));
  const onPage = rows.filter((row) => byPath.has(row.recording));
  const late = onPage.filter((row) => row.onset >= byPath.get(row.recording).duration);
  const isOnNoEvent = (row, file = byPath.get(row.recording)) => !isWhole(file, row) && !touchedBy(file, row).length;
  const counts = [
    [rows.length - fresh, "Here already"],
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
  const merged = withLoaded(rows);
  const fresh = merged.length - work.rows.length;
  if (fresh) changeWork(merged, here());
  if (merged.length === rows.length) markSaved();
  returnTo(here());
  say(describeLoaded(rows, fresh, read.ignored));
}
