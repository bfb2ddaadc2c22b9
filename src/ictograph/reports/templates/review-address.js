// The address names the finding and the filters, so that a link, a reload and Back lead to the same place.

// Browsers refuse an address that changes as often as a held key repeats.
const ADDRESS_MILLISECONDS = 150;
const addressing = { timer: null, time: -Infinity };
// An address cannot hold half a character, which a name that is no Unicode has.
const addressed = (text) => new URLSearchParams({ text }).get("text");

function writeAddress() {
  const { file, finding } = view;
  const parts = {
    recording: file.path,
    at: finding?.start,
    only: chosen("file") && "recording",
    kind: chosen("kind"),
    verdict: chosen("state"),
  };
  const given = Object.entries(parts).filter(([, value]) => value || value === 0);
  addressing.time = performance.now();
  history.replaceState(null, "", `#${new URLSearchParams(given)}`);
}

function updateAddress() {
  clearTimeout(addressing.timer);
  const wait = addressing.time + ADDRESS_MILLISECONDS - performance.now();
  if (wait > 0) addressing.timer = setTimeout(writeAddress, wait);
  else writeAddress();
}

function followAddress() {
  const parts = new URLSearchParams(location.hash.slice(1));
  const name = parts.get("recording");
  const file = files.find(({ path }) => addressed(path) === name) ?? files.find((other) => other.name === name);
  const filters = { file: parts.has("only") ? file?.index : null, kind: parts.get("kind"), state: parts.get("verdict") };
  setFilters(filters);
  if (name && !file) say(`${name} is not on this page.`);
  const second = Number.parseFloat(parts.get("at"));
  const finding = file && Number.isFinite(second) ? nearest(file.listed, second) : null;
  if (finding) {
    relist(finding);
    return show(file, finding);
  }
  Object.assign(view, { file, finding: null });
  // A recording without an event is in no list but its own.
  if (file && !file.listed.length) setFilters({ ...filters, file: file.index });
  applyFilters();
}
