// The controls with which a reviewer judges, and what the page says of their work.

const signature = (row) => row.reviewer || "Unnamed";

/** Tell the reviewer something, until their next action. `offer` is a button's words and what it does. */
function say(words, offer = null) {
  const button = offer && element("button", { onclick: guarded(offer[1]) }, offer[0]);
  byId("message").replaceChildren(...(words ? [words] : []), ...(button ? [button] : []));
}

/** An action whose refusal is told to the reviewer. */
function guarded(action) {
  return (event) => {
    say("");
    try {
      action(event);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      say(error.message);
    }
  };
}

function describeRow(file, row) {
  const verdict = element("b", { className: row.verdict }, row.verdict);
  const note = row.note && ` “${row.note}”`;
  return element("li", {}, `${signature(row)}: `, verdict, `, ${between(file, row.onset, endOf(row))}.`, note);
}

function showProgress() {
  const all = allListed().filter(canBeJudged);
  const differing = all.filter((finding) => finding.differs).length;
  byId("progress").textContent = `${all.filter(isLeft).length} of ${all.length} left`;
  byId("differing").textContent = differing ? `Reviewers differ on ${differing}.` : "";
  const unsaved = work.isKept ? "Not saved to a file." : "Not saved, and this browser keeps nothing.";
  byId("unsaved").textContent = isUnsaved() ? unsaved : "";
  byId("undo").disabled = !work.done.length;
  byId("save").disabled = !work.rows.length && !isUnsaved();
  byId("reviewer").value = work.reviewer;
  const names = [...new Set(work.rows.map((row) => row.reviewer))].filter(Boolean);
  if (names.join() !== [...byId("reviewers").options].map(({ value }) => value).join()) {
    byId("reviewers").replaceChildren(...names.map((name) => new Option(name, name)));
  }
}

function showVerdicts() {
  const { file, finding } = view;
  const mine = finding ? mineOn(finding) : [];
  const isOpen = Boolean(finding && canBeJudged(finding));
  for (const id of [...VERDICTS, "onset-here", "end-here", "times", "note"]) byId(id).disabled = !isOpen;
  for (const verdict of VERDICTS) byId(verdict).ariaPressed = mine.some((row) => row.verdict === verdict);
  byId("clear").disabled = !mine.length;
  byId("note").value = noteOf(mine);
  byId("whole").checked = hasReadWhole(file);
  const silent = (isOpen ? finding.silent : []).map((row) => `${signature(row)} read the recording whole, and gave no verdict here.`);
  byId("opinions").replaceChildren(
    ...(finding?.rows ?? []).map((row) => describeRow(file, row)),
    ...silent.map((words) => element("li", {}, words)),
  );
  showProgress();
}

const here = () => ({ file: view.file, finding: view.finding, start: view.start });

/** Go back to a place after the rows have changed. An added seizure is another finding once it is moved or cleared. */
function returnTo({ file, finding, start }, span = finding && [finding.start, finding.stop]) {
  const overlapping = span ? file.listed.filter((other) => other.start < span[1] && other.stop > span[0]) : [];
  const found = file.listed.includes(finding) ? finding : nearest(overlapping, span?.[0]);
  if (!found && span) return applyFilters();
  relist(found);
  if (found !== view.finding) view.automatic = null;
  show(file, found, start);
}

function edit(rows, span) {
  const place = here();
  const wasWhole = hasReadWhole(place.file);
  changeWork(rows, place);
  returnTo(place, span);
  if (wasWhole && !hasReadWhole(place.file)) say("The recording no longer counts as read whole.");
}

function openFinding() {
  if (!view.finding || !canBeJudged(view.finding)) throw new Refusal("There is no event here. M adds a seizure.");
  return view.finding;
}

function judge(verdict) {
  const place = here();
  const items = eventTable.items;
  const at = items.indexOf(openFinding());
  changeWork(withVerdict(place.finding, verdict), place);
  const isListed = (finding) => finding.file.listed.includes(finding);
  const later = items.slice(at + 1);
  const left = [...later, ...items.slice(0, at)].find((finding) => isLeft(finding) && isListed(finding));
  const next = left ?? later.find(isListed);
  if (!next) {
    returnTo(place);
    return say("Nothing is left in this list. Save your verdicts to a file.");
  }
  relist(next);
  show(next.file, next);
}

function clearVerdict() {
  const finding = openFinding();
  if (mineOn(finding).length) edit(withoutVerdict(finding));
}

/** An edit of a finding that may have no verdict yet. */
function amend(rows, span) {
  const wasLeft = isLeft(view.finding);
  edit(rows, span);
  if (wasLeft) say("It counts as unsure until you give another verdict.");
}

/** Move the onset (0) or the end (1) to the cursor. */
function moveEdge(edge) {
  const span = extentOf(openFinding());
  if (view.cursor === null) throw new Refusal(`Click the EEG where the ${edge ? "end" : "onset"} is, and then try again.`);
  span[edge] = view.cursor;
  amend(withTimes(view.finding, span), span);
}

function setNote() {
  const note = oneLine(byId("note").value);
  if (note !== noteOf(mineOn(openFinding()))) amend(withNote(view.finding, note));
}

/** Ask for an onset and an end, which is the only way to place them where the page holds no EEG. */
function askTimes(title, span, accept) {
  const { file } = view;
  const fields = [byId("typed-onset"), byId("typed-end")];
  byId("asking-title").textContent = `${title} in ${file.name}`;
  byId("asking-fault").textContent = "";
  fields.forEach((field, edge) => (field.value = typed(file, span[edge])));
  byId("asking").onkeydown = (press) => {
    if (press.key !== "Enter" || !fields.includes(press.target)) return;
    press.preventDefault();
    byId("accept").click();
  };
  byId("accept").onclick = () => {
    try {
      accept(fields.map((field) => typedSecond(file, field.value)));
      byId("asking").close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      byId("asking-fault").textContent = error.message;
    }
  };
  byId("asking").showModal();
  fields[0].select();
}

function typeTimes() {
  const finding = openFinding();
  askTimes("Onset and end", extentOf(finding), (span) => amend(withTimes(finding, span), span));
}

function addSeizure() {
  const { file, cursor, start, width } = view;
  const onset = Math.max(Math.min(cursor ?? start + 0.3 * width, file.duration - 1), 0);
  askTimes("Add a seizure", [onset, Math.min(onset + 10, file.duration)], (span) => {
    changeWork(withSeizure(file, span), here());
    returnTo({ file, finding: null, start: null }, span);
    if (view.finding?.kind !== "added") say("It overlaps this event, so it is your verdict on it.");
  });
}

function setWhole() {
  const isRead = byId("whole").checked;
  // The box stays as it was if the change is refused.
  byId("whole").checked = !isRead;
  edit(withWhole(view.file, isRead));
  if (!isRead) return;
  const isHeld = heldShare(view.file, 0, view.file.seconds) === "whole";
  const caution = isHeld ? "" : " This page does not hold all of its EEG, so untick the box unless you read it in another viewer.";
  say(`The rest of this recording now counts as background.${caution}`);
}

function setReviewer() {
  const before = work.reviewer;
  const name = oneLine(byId("reviewer").value);
  const made = work.rows.filter((row) => row.made && row.reviewer === before).length;
  // Work without a name takes the first that is given. Another name may be another person's, so that is asked.
  changeWork(made && !before ? withRenamed(before, name) : work.rows, here(), name);
  returnTo(here());
  if (made && before && name !== before) {
    say(`The verdicts given as ${before} keep that name.`, ["They are mine", () => edit(withRenamed(before, name))]);
  }
}

function undo(from, to) {
  if (from.length) returnTo(retrace(from, to));
}
