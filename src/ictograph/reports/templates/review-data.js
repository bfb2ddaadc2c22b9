// What the page holds, unpacked: the other half of packing.py and sheet.py. Times are seconds from a file's start.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const SFREQ = data.sfreq, TILE = data.tileSeconds;
const NO_PROBABILITY = 255, NO_SAMPLE = -32768, INVOLVED = 1, UNJUDGED = 2;
const MOST_UNPACKED = 40;

function bytes(text) {
  const characters = atob(text);
  const values = new Uint8Array(characters.length);
  for (let at = 0; at < values.length; at++) values[at] = characters.charCodeAt(at);
  return values;
}

const probabilities = (text) => Array.from(bytes(text), (percent) => (percent === NO_PROBABILITY ? NaN : percent / 100));

/** Of the spans, as [from, to], what lies outside a hole. */
function without(spans, [first, last]) {
  const pieces = spans.flatMap(([from, to]) => [[from, Math.min(to, first)], [Math.max(from, last), to]]);
  return pieces.filter(([from, to]) => from < to);
}

/** The seconds that a verdict on a finding speaks of. Those of a sustained pattern leave out the events within it. */
function partsOf({ file, kind, start, stop }) {
  if (kind === "not recorded") return [];
  // A mark may be an instant, and a verdict needs a length.
  const all = [[start, Math.min(stop > start ? stop : start + 1, file.duration)]];
  if (kind !== "sustained") return all;
  const others = file.findings.filter((other) => other.kind !== "sustained").flatMap(partsOf);
  const rest = others.reduce(without, all);
  return rest.length ? rest : all;
}

const files = data.files.map((described, index) => {
  const file = { filters: "", fault: "", tiles: {}, judged: 1, unjudged: [], ...described, ...data.eeg[index], index };
  file.path ??= file.name;
  file.timeline = probabilities(file.timeline);
  file.findings = file.findings.map(([kind, start, stop, confidence, channels, marks, firstTile, lastTile, share]) => ({
    file, kind, start, stop, confidence,
    isEvent: !["missed", "not recorded", "sustained"].includes(kind),
    channels: channels.map((row) => file.channels[row]),
    marks: marks.map((mark) => file.marks[mark]),
    first: firstTile * TILE,
    last: Math.min(lastTile * TILE, file.seconds),
    eeg: kind === "not recorded" ? null : data.shares[share],
  }));
  for (const finding of file.findings) finding.parts = partsOf(finding);
  file.events = file.findings.filter((finding) => finding.isEvent);
  file.sustained = file.findings.filter((finding) => finding.kind === "sustained");
  return file;
});
const findings = files.flatMap((file) => file.findings);

/** How much of the EEG of start:stop the page holds: "whole", "part" or "none". */
function heldShare(file, start, stop) {
  const held = [];
  for (let tile = Math.floor(start / TILE); tile * TILE < Math.min(stop, file.seconds); tile++) held.push(tile in file.tiles);
  if (!held.includes(true)) return "none";
  return held.includes(false) ? "part" : "whole";
}

/** The probability of each second in start:stop, NaN where there is none or its tile was left out. */
function course(file, start, stop) {
  const values = new Array(Math.max(stop - start, 0)).fill(NaN);
  for (let tile = Math.floor(start / TILE); tile * TILE < stop; tile++) {
    probabilities(file.tiles[tile]?.[0] ?? "").forEach((value, second) => {
      const at = tile * TILE + second;
      if (at >= start && at < stop) values[at - start] = value;
    });
  }
  return values;
}

async function unpack(file, tile) {
  const stream = new Response(bytes(file.tiles[tile][1])).body.pipeThrough(new DecompressionStream("deflate"));
  const packed = new Uint8Array(await new Response(stream).arrayBuffer());
  const samples = new Int16Array(file.channels.length * TILE * SFREQ);
  for (let at = 0, before = 0; at < samples.length; at++) {
    const step = packed[at] | (packed[samples.length + at] << 8);
    samples[at] = before + ((step >> 1) ^ -(step & 1));
    before = samples[at];
  }
  return { samples, shades: packed.subarray(2 * samples.length) };
}

// The latest tiles are kept, since the gain, the page and the next page all need the same ones.
const unpacked = new Map();

function unpackOnce(file, tile) {
  const key = `${file.index} ${tile}`;
  if (!unpacked.has(key)) unpacked.set(key, unpack(file, tile));
  if (unpacked.size > MOST_UNPACKED) unpacked.delete(unpacked.keys().next().value);
  return unpacked.get(key);
}

/** Whole seconds start:stop: each channel's microvolts, and for each second whether it is held and how each is shaded. */
async function readEeg(file, start, stop) {
  const count = file.channels.length, seconds = stop - start;
  const rows = file.channels.map(() => new Float32Array(seconds * SFREQ).fill(NaN));
  const held = new Array(seconds).fill(false), shades = new Array(seconds).fill([]);
  for (let tile = Math.floor(start / TILE); tile * TILE < stop; tile++) {
    if (!(tile in file.tiles)) continue;
    const piece = await unpackOnce(file, tile);
    for (let second = Math.max(start, tile * TILE); second < Math.min(stop, (tile + 1) * TILE); second++) {
      const from = second - tile * TILE, to = second - start;
      held[to] = true;
      shades[to] = piece.shades.subarray(from * count, (from + 1) * count);
      rows.forEach((row, channel) => {
        for (let sample = 0; sample < SFREQ; sample++) {
          const value = piece.samples[(channel * TILE + from) * SFREQ + sample];
          if (value !== NO_SAMPLE) row[to * SFREQ + sample] = value;
        }
      });
    }
  }
  return { start, seconds, rows, held, shades };
}

/** The usual swing of a second, in microvolts. Neither a few loud channels nor a few loud seconds can move it. */
function usualSwing(eeg) {
  const quantile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * (values.length - 1))];
  const seconds = [];
  for (let second = 0; second < eeg.seconds; second++) {
    const swings = eeg.rows
      .map((row) => row.subarray(second * SFREQ, (second + 1) * SFREQ))
      .map((samples) => Math.max(...samples) - Math.min(...samples))
      .filter((swing) => swing > 0);
    if (swings.length) seconds.push(quantile(swings, 0.7));
  }
  return quantile(seconds, 0.5);
}
