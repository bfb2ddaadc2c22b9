// What the page holds, unpacked: the other half of packing.py and sheet.py. Times are seconds from a file's start.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const SFREQ = data.sfreq, TILE = data.tileSeconds;
const NO_PROBABILITY = 255, NO_SAMPLE = -32768, INVOLVED = 1, UNJUDGED = 2;

const bytes = (text) => Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
const probabilities = (text) => Array.from(bytes(text), (percent) => (percent === NO_PROBABILITY ? NaN : percent / 100));

const files = data.files.map((described, index) => {
  const file = { filters: "", fault: "", tiles: {}, judged: 1, unjudged: [], ...described, ...data.eeg[index], index };
  file.timeline = probabilities(file.timeline);
  file.findings = file.findings.map(([verdict, start, stop, confidence, channels, marks, firstTile, lastTile, share]) => ({
    file, verdict, start, stop, confidence,
    isEvent: !["missed", "not recorded", "sustained"].includes(verdict),
    channels: channels.map((row) => file.channels[row]),
    marks: marks.map((mark) => file.marks[mark]),
    first: firstTile * TILE,
    last: Math.min(lastTile * TILE, file.seconds),
    eeg: data.shares[share],
  }));
  file.events = file.findings.filter((finding) => finding.isEvent);
  file.sustained = file.findings.filter((finding) => finding.verdict === "sustained");
  return file;
});
const findings = files.flatMap((file) => file.findings);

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
  const stream = new Blob([bytes(file.tiles[tile][1])]).stream().pipeThrough(new DecompressionStream("deflate"));
  const packed = new Uint8Array(await new Response(stream).arrayBuffer());
  const samples = new Int16Array(file.channels.length * TILE * SFREQ);
  for (let at = 0, before = 0; at < samples.length; at++) {
    const step = packed[at] | (packed[samples.length + at] << 8);
    samples[at] = before + ((step >> 1) ^ -(step & 1));
    before = samples[at];
  }
  return { samples, shades: packed.subarray(2 * samples.length) };
}

/** Whole seconds start:stop: each channel's microvolts, and for each second whether it is held and how each is shaded. */
async function readEeg(file, start, stop) {
  const count = file.channels.length, seconds = stop - start;
  const rows = file.channels.map(() => new Float32Array(seconds * SFREQ).fill(NaN));
  const held = new Array(seconds).fill(false), shades = new Array(seconds).fill([]);
  for (let tile = Math.floor(start / TILE); tile * TILE < stop; tile++) {
    if (!(tile in file.tiles)) continue;
    const piece = await unpack(file, tile);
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

const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const length = (seconds) => `${Math.floor(seconds / 3600)}:${twoDigits((seconds / 60) % 60)}:${twoDigits(seconds % 60)}`;
const elapsed = (seconds) => `+${length(seconds)}`;
const dated = (file, seconds) => new Date(1000 * (file.clock + seconds)).toISOString().slice(0, 19).replace("T", " ");
const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });
const day = (file, seconds) => (file.clock === null ? "" : days.format(1000 * (file.clock + seconds)));
const time = (file, seconds) => (file.clock === null ? elapsed(seconds) : dated(file, seconds).slice(11));
